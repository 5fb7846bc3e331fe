"""The panels of the Clearing workspace."""
