"""The panels of the Trading workspace."""
