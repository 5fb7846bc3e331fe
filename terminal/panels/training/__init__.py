"""The panels of the Training workspace."""
