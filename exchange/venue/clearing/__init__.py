"""Accounts, their cash and their positions."""
