"""The panels of the Options workspace."""
