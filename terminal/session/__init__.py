"""What the panels share: the open session, its history and its pace."""
