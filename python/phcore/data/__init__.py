"""Lifetimes as people observe them."""

from .base import Data
from .coerce import as_data as as_data
from .intervals import Grouped, Intervals
from .sample import Sample

__all__ = ["Data", "Grouped", "Intervals", "Sample"]
