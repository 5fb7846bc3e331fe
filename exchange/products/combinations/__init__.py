"""This package holds the multi-leg combinations: users' strategies, spread auctions and boxes."""
