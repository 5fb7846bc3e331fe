"""The panels of the Strategies workspace."""
