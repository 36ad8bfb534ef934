"""The `spinvel` command. Each subcommand imports what it needs only when it runs."""

import argparse
import io
import os
import signal
import sys
import textwrap
import warnings
from collections.abc import Sequence
from typing import Any

from tqdm import tqdm

from .. import __version__
from .._base.errors import in_words
from .._base.launch import Launch, launch
from .._base.signals import Interrupted
from . import _analyze, _anneal, _check, _reproduce, _sweep

__all__ = ["main"]

_EPILOG = (
    "spinvel COMMAND --help describes a command. The exit status is 0 on success, 1 after an "
    "error, 2 for arguments that cannot be read, 75 if the wall time ran out, and 128 plus the "
    "signal's number after a signal. Set SPINVEL_TRACEBACK=1 to see the traceback of an error."
)


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the `spinvel` command, and return its exit status.

    Args:
        arguments: The words after the command's name. By default they are those of this process.
    """
    parser = argparse.ArgumentParser(
        prog="spinvel",
        description="Simulate and analyse 2D particles whose spin is coupled to their velocity.",
        epilog=_EPILOG,
    )
    parser.add_argument("--version", action="version", version=f"hoomd_spinvel {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", required=True)
    for name, module in dict(
        anneal=_anneal, analyze=_analyze, sweep=_sweep, reproduce=_reproduce, check=_check
    ).items():
        paragraphs = str(module.__doc__).split("\n\n")
        command = commands.add_parser(
            name,
            help=paragraphs[0],
            description="\n\n".join(textwrap.fill(text, width=78) for text in paragraphs),
            epilog=f"example:\n  spinvel {name} {module.EXAMPLE}",
            formatter_class=argparse.RawDescriptionHelpFormatter,
            allow_abbrev=False,
        )
        module.add_arguments(command)
        command.set_defaults(run=module.run)
    options = parser.parse_args(arguments)

    place = Launch()
    if isinstance(sys.stdout, io.TextIOWrapper):  # a file's name need not be UTF-8
        sys.stdout.reconfigure(errors="backslashreplace")

    def tell(text: str) -> None:
        if place.speaks:
            tqdm.write(f"spinvel {options.command}: {text}", sys.stderr)  # above a progress bar

    def show_warning(message: Any, *_: Any) -> None:
        tell(f"warning: {message}")

    with warnings.catch_warnings():
        warnings.showwarning = show_warning  # type: ignore[assignment]
        try:
            place = launch()
            return options.run(options) or 0
        except KeyboardInterrupt:
            tell("interrupted.")
            return 128 + signal.SIGINT
        except Exception as error:
            if os.environ.get("SPINVEL_TRACEBACK"):
                raise
            if isinstance(error, Interrupted):
                tell(str(error))
                return os.EX_TEMPFAIL if error.signal is None else 128 + error.signal
            tell(f"error: {in_words(error)}")
            return 1
