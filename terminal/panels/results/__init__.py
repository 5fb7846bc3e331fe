"""How the user traded."""
