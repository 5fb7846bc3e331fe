"""Runs users' trading strategies, and reports their results."""
