"""A deterministic stock exchange, with no window and no wall clock.

Only the names exported here are public; the packages below may change between releases.
"""

__version__ = "0.1.0"
__all__ = ["__version__"]
