"""Painted parts that know nothing of the session."""
