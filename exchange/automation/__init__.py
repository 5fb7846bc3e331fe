"""What acts in a session on a person's behalf."""
