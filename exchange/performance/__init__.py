"""How an account traded: its round trips and their figures, for people and strategies alike."""
