"""The types that every other package shares: units, instruments, commands, events and reasons."""
