"""Clearing keeps the accounts, with their cash, positions, fees and limits."""
