"""This package runs the trading session: timetable, order checks, bands, auctions and the index."""
