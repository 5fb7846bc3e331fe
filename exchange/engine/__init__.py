"""The Exchange: clock, dispatch and wiring, with no rule of its own."""
