"""Stock and Ibovespa futures, and the rollover."""
