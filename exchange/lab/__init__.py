"""Strategies: writing them, running them, and reading the result."""
