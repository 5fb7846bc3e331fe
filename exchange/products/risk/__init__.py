"""What an account stands to gain or lose, and why its day went as it did. It uses only what is published."""
