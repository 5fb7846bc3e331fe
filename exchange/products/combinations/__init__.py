"""Strategies that users define, spread auctions and boxes."""
