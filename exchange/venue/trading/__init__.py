"""The trading session: timetable, order checks, bands, auctions and the index."""
