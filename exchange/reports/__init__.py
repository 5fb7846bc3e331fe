"""Rows made from a session's stored facts, and the formats they are written in."""
