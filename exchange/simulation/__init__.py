"""Scenarios, and the crowd that trades them."""
