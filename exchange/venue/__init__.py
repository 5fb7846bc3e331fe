"""The venue is the market itself: matching, the trading session, clearing and the Trading Official."""
