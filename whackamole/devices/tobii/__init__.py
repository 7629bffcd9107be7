"""Tobii Pro eye trackers. Their SDK runs only on Python 3.10, so it gets a process of its own."""
