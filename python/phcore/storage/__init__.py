"""Saved objects: versioned JSON that runs no code."""

from .saving import load, save

__all__ = ["load", "save"]
