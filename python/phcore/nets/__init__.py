"""Stochastic Petri nets."""

from .net import PetriNet

__all__ = ["PetriNet"]
