"""Editions of the rulebook, and the calendar."""
