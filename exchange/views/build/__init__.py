"""Makes a seat's views from the engine, and filters the engine's events for it."""
