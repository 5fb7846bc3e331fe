"""Scenarios that are built from real days and real bars."""
