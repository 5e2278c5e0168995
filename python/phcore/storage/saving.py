"""Models, fits and data as versioned JSON."""

import json
from typing import Any

from .._arguments import show
from .._files import FilePath, Source, read_text, replacing
from ..errors import InputError, ignored_warnings
from .decoding import Decoder
from .encoding import Encoder

#: Raised whenever an older phcore could misread a new file.
VERSION = 2


def save(obj: Any, path: FilePath) -> None:
    """Keep a model, a fit or data, bit for bit. A fit's data are saved with it.

    The file is replaced in one step, so a failure leaves the old one as it was.
    """
    encoder = Encoder()
    try:
        document = {"format": "phcore", "version": VERSION, "object": encoder.whole(obj)}
    except RecursionError:
        raise InputError("obj is nested too deeply to be saved") from None
    text = json.dumps(document | {"data": encoder.data}, allow_nan=False)
    with replacing(path) as file:
        file.write(text.encode() + b"\n")


def load(path: Source) -> Any:
    """What `save` wrote, in this or any earlier version. No code from the file is run."""
    name, text = read_text(path)
    try:
        document = json.loads(text)
    except (ValueError, RecursionError) as error:
        raise InputError(f"{name} is damaged, or was not saved by phcore: {error}") from None
    if not isinstance(document, dict) or document.get("format") != "phcore":
        raise InputError(f'{name} was not saved by phcore: it lacks "format": "phcore"')
    version = document.get("version")
    if type(version) is not int or version < 1:
        raise InputError(f"{name} is damaged: its version is {show(version)}")
    if version > VERSION:
        raise InputError(
            f"{name} has version {show(version)} of the format, and this phcore reads up to "
            f"{VERSION}; it was saved by a newer one, so upgrade phcore"
        )
    try:
        with ignored_warnings():
            return Decoder(document.get("data", []), len(text)).whole(document["object"])
    except KeyError as error:
        raise InputError(f"{name} is damaged: an entry {error} is missing") from None
    except (
        ValueError,
        TypeError,
        AttributeError,
        LookupError,
        ArithmeticError,
        RuntimeError,
    ) as error:
        reason = " ".join(str(error).split())[:300]
        raise InputError(f"{name} is damaged or from a newer phcore: {reason}") from None
