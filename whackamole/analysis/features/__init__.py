"""Plain functions from samples to features."""
