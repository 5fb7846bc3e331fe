"""The panels of the Rules workspace."""
