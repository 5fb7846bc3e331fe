"""This package holds the forward market: its books, contracts and financings."""
