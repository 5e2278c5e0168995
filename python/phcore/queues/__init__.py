"""Queues with correlated arrivals and phase-type service."""

from .queue import Queue

__all__ = ["Queue"]
