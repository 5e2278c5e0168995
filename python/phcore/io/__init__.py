"""Users' files, saved models, and exchange with other programs."""

from ..storage import load, save
from ..tables.faults import read_faults
from ..tables.lifetimes import read
from .empht import read_empht, write_empht
from .scipy_objects import to_scipy

__all__ = ["load", "read", "read_empht", "read_faults", "save", "to_scipy", "write_empht"]
