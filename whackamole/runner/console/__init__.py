"""The researcher's window. The session does not depend on it."""
