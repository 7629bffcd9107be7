"""Validated JSON over ZeroMQ, between the conductor and its stations and console."""
