"""This package holds options: their series, their prices, and their exercise and expiry."""
