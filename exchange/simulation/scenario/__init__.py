"""Scenarios: their settings, their file, and the checks on both."""
