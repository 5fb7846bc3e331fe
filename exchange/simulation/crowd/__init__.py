"""The simulated participants, who act only through commands."""
