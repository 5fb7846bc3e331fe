"""The panels, in a folder for each workspace."""
