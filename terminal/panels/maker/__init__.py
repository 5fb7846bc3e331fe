"""The panels of the Market maker workspace."""
