"""Reasons and terms as sentences, in English and Portuguese."""
