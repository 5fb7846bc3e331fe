"""The market itself: matching, the trading session, clearing and the Trading Official."""
