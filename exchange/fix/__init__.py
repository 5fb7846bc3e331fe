"""The FIX 4.4 gateway (7). Only `server` touches a socket, and nothing here reads a clock."""
