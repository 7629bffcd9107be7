"""A running session: the conductor, the stations, the console and the link between them."""
