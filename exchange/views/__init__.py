"""What a seat may see of the exchange, as immutable records that can cross a socket.

The modules here hold the queries and their views, and know no engine. `build` makes the views from it.
"""
