"""A phase-type model that follows a stream, and starts anew when the stream changes."""

from .segments import Change, Segment, Segments
from .stream import OnlineFit

__all__ = ["Change", "OnlineFit", "Segment", "Segments"]
