"""This package holds the markets that are listed on the venue beside the cash market."""
