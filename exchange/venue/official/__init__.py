"""This package holds the Trading Official's powers, and the benefits that companies declare."""
