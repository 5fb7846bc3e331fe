"""The terminal that shows the exchange and drives it."""
