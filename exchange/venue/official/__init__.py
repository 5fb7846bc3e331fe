"""The Trading Official's powers, and what companies declare."""
