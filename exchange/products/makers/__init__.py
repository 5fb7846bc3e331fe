"""This package is the Ibovespa options market-maker programme (BM&FBOVESPA Ofício Circular 020/2012-DN)."""
