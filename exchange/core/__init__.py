"""The words that every other package shares: units, instruments, commands, events, reasons."""
