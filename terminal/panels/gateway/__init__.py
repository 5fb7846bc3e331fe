"""The panels of the Gateway workspace."""
