"""A station: the players' window on one computer."""
