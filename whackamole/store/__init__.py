"""The session folder and its database."""
