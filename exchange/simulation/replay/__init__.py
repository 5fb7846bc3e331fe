"""Replays files of trades: their market, their days' phases, and the book around their prints."""
