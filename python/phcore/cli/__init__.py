"""The command line: `phcore` and `python -m phcore`."""

import argparse
import contextlib
import io
import os
import sys
import warnings
from collections.abc import Sequence
from typing import NoReturn

from .. import __version__
from .._messages import ON_COMMAND_LINE
from ..errors import InputError, PhcoreWarning
from . import approximate, fit, mrgp, read, srm, tree, watch
from .output import complain

__all__ = ["main"]

_COMMANDS = {
    "fit": fit,
    "srm": srm,
    "approximate": approximate,
    "mrgp": mrgp,
    "read": read,
    "tree": tree,
    "watch": watch,
}
BAD_INPUT, INTERRUPTED, CLOSED_PIPE = 2, 130, 141


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(f"{message} (see {self.prog} --help)")


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="phcore",
        description="Phase-type distributions for reliability and performance engineering.",
        epilog="Each command has examples in its --help.",
    )
    parser.add_argument("--version", action="version", version=f"phcore {__version__}")
    commands = parser.add_subparsers(title="commands", metavar="COMMAND", required=True)
    for name, module in _COMMANDS.items():
        command = commands.add_parser(
            name,
            help=module.__doc__,
            description=module.__doc__,
            epilog=module.EXAMPLES,
            formatter_class=argparse.RawDescriptionHelpFormatter,
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    return parser


def _run(arguments: Sequence[str] | None) -> None:
    try:
        words = sys.argv[1:] if arguments is None else arguments
        options = _parser().parse_args(words, argparse.Namespace(words=words))
    except SystemExit:  # after the help or the version
        return
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        warnings.simplefilter("default", PhcoreWarning)
        warnings.showwarning = lambda message, *_, **__: complain("warning", message)
        options.run(options)


def _discard_output() -> None:
    """Python would otherwise report the failed write again as it exits."""
    with contextlib.suppress(OSError):
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())


def main(arguments: Sequence[str] | None = None) -> int:
    """Run one command, and return the exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    token = ON_COMMAND_LINE.set(True)
    try:
        _run(arguments)
        print(end="", flush=True)
    except KeyboardInterrupt:
        return INTERRUPTED
    except BrokenPipeError:
        _discard_output()
        return CLOSED_PIPE
    except (InputError, ImportError, MemoryError) as error:
        complain("error", str(error) or "there is not enough memory")
        return BAD_INPUT
    except OSError as error:
        complain("error", error)
        _discard_output()
        return 1
    finally:
        ON_COMMAND_LINE.reset(token)
    return 0
