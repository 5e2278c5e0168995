"""Lifetimes as people observe them."""

from .base import Data
from .intervals import Grouped, Intervals
from .sample import Sample

__all__ = ["Data", "Grouped", "Intervals", "Sample"]
