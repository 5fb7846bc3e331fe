"""The book, the stops and the fixing. They know no clock and no edition."""
