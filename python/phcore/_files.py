"""Bytes and text from a file, compressed or not, and files that are replaced in one step."""

import codecs
import contextlib
import importlib
import io
import os
import stat
import sys
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any, TypeAlias

from ._arguments import show
from ._messages import option
from .errors import InputError

FilePath: TypeAlias = str | os.PathLike[str]
Source: TypeAlias = FilePath | IO[bytes] | IO[str]

_COMPRESSORS = {b"\x1f\x8b": "gzip", b"\xfd7zXZ\x00": "lzma", b"BZh91AY": "bz2"}
_COMPRESSORS |= {b"BZh%d1AY" % level: "bz2" for level in range(1, 9)}
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
_CONTROLS = bytes([*range(9), *range(14, 26)])


def most_unpacked(packed: int) -> int:
    """Real tables shrink by far less than this, and a small file must not fill the memory."""
    return max(32 << 20, 100 * packed)


def _unpack(name: str, raw: bytes) -> bytes:
    module = next((kind for mark, kind in _COMPRESSORS.items() if raw.startswith(mark)), None)
    if module is None:
        return raw
    library, limit = importlib.import_module(module), most_unpacked(len(raw))
    damage = (OSError, EOFError, MemoryError, zlib.error, getattr(library, "LZMAError", OSError))
    try:
        with library.open(io.BytesIO(raw)) as stream:
            content: bytes = stream.read(limit + 1)
    except damage as error:
        raise InputError(f"{name} is compressed, but damaged or cut short ({error})") from None
    if len(content) > limit:
        raise InputError(f"{name} unpacks to more than {limit >> 20} MiB; unpack it first")
    return content


def read_bytes(source: Source) -> tuple[str, bytes]:
    """The name for messages, and the content, unpacked if it is gzip, xz or bzip2."""
    is_path = isinstance(source, str | os.PathLike)
    if not is_path and not hasattr(source, "read"):
        raise InputError(f"path is {show(source)}; it must be a path or an open file")
    given: Any = source
    name = os.fsdecode(given) if is_path else str(getattr(source, "name", "the input"))
    try:
        raw = Path(name).expanduser().read_bytes() if is_path else given.read()
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{name} cannot be read: {reason}") from None
    return name, raw.encode(errors="replace") if isinstance(raw, str) else _unpack(name, raw)


def marked_encoding(raw: bytes) -> str | None:
    for mark, encoding in _MARKS.items():
        if raw.startswith(mark):
            return encoding
    even, odd = raw[0:400:2], raw[1:400:2]
    for zeros, others, encoding in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) < len(others) / 10:
            return encoding
    return None


def decode(name: str, raw: bytes, encoding: str | None = None) -> tuple[str, bool]:
    """The text with plain line ends, and whether its code page had to be guessed.

    Numbers, dates and the known names are ASCII, so a wrong guess changes no value.
    """
    encoding, guessed = encoding or marked_encoding(raw), False
    head = raw[:4096]
    if encoding is None and len(head.translate(None, _CONTROLS)) < 0.95 * len(head) - 2:
        raise InputError(f"{name} is not a text file; save it as CSV, or as an .xlsx workbook")
    try:
        text = raw.decode(encoding or "utf-8")
    except (LookupError, TypeError):
        raise InputError(f"encoding is {show(encoding)}; it must name a text encoding") from None
    except ValueError as error:
        if encoding is not None:
            raise InputError(
                f"{name} is not valid {encoding} ({error}); name its encoding with "
                f"{option('encoding')}"
            ) from None
        text, guessed = raw.removeprefix(codecs.BOM_UTF8).decode("cp1252", "replace"), True
    if "\r" in text:
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    for invisible in "\ufeff\u200b\x00\x1a":
        if invisible in text:
            text = text.replace(invisible, "")
    return text, guessed


def read_text(source: Source) -> tuple[str, str]:
    name, raw = read_bytes(source)
    return name, decode(name, raw)[0]


def located(path: FilePath) -> Path:
    try:
        os.path.realpath(place := Path(path).expanduser())
    except (ValueError, RuntimeError, TypeError) as error:
        raise InputError(f"{show(path)} is not a usable path: {error}") from None
    return place


def _descriptor(path: Path) -> int | None:
    """The open file that a name such as /dev/stdout stands for."""
    for _ in range(40):
        folder = os.path.realpath(path.parent)
        if path.name.isdecimal() and folder in ("/dev/fd", f"/proc/{os.getpid()}/fd"):
            return int(path.name)
        if not path.is_symlink():
            break
        path = folder / path.readlink()
    return None


def _written_through(path: Path) -> IO[bytes] | None:
    """An open descriptor, a pipe, a device or a file of several names is not replaced."""
    if (descriptor := _descriptor(path)) is not None:
        for stream in filter(None, (sys.stdout, sys.stderr)):
            stream.flush()
        return open(descriptor, "wb", closefd=False)
    if path.exists() and (not path.is_file() or path.stat().st_nlink > 1):
        return path.open("wb")
    return None


@contextlib.contextmanager
def replacing(path: FilePath) -> Iterator[IO[bytes]]:
    """A file that takes the place of `path` only once it is complete."""
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"path is {show(path)}; it must be a path")
    target = located(path)
    yield (content := io.BytesIO())
    try:
        if (through := _written_through(target)) is not None:
            with through:
                through.write(content.getbuffer())
            return
        target = Path(os.path.realpath(target))
        draft = target.with_name(f".phcore-{os.urandom(6).hex()}.tmp")
        try:
            with draft.open("xb") as file:
                if target.exists():
                    draft.chmod(stat.S_IMODE(target.stat().st_mode))
                file.write(content.getbuffer())
                file.flush()
                os.fsync(file.fileno())
            draft.replace(target)
        finally:
            draft.unlink(missing_ok=True)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path} cannot be written: {error.strerror or error}") from None
