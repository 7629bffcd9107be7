"""Scenes, their objects and input, and the markers for all that they show."""
