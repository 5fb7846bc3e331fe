"""The forward market."""
