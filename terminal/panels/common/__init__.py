"""What the panels of several workspaces are built from."""
