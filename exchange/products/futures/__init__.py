"""This package holds stock futures, Ibovespa futures and their rollovers."""
