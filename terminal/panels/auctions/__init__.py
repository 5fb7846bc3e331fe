"""The panels of the Auctions workspace."""
