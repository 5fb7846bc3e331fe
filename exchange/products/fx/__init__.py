"""The foreign exchange clearinghouse. Clauses are those of its Operating Manual of May 2024."""
