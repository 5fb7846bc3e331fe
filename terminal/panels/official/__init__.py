"""The panels of the Official workspace."""
