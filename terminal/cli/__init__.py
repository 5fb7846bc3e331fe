"""The `pregao` command. Only `open` imports Qt."""
