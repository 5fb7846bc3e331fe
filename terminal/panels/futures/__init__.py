"""The panels of the Futures workspace."""
