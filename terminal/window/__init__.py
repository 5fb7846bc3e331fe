"""The shell: menus, actions, clock bar and workspaces."""
