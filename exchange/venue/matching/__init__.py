"""Matching holds the book, the stop orders and the fixing. It knows no clock and no edition."""
