"""Options: their series, their prices, and their exercise and expiry."""
