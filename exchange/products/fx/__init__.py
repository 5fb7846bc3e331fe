"""This package is the foreign exchange clearinghouse. It cites the Operating Manual of May 2024."""
