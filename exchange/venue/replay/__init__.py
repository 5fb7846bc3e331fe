"""Books that replay a recording: its prints and calls, and the resting orders around them."""
