"""The `spinvel` command. Each subcommand imports what it needs only when it runs."""

import argparse
import io
import os
import signal
import sys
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


def main(arguments: Sequence[str] | None = None) -> int:
    """Run the command, and return its exit status."""
    parser = argparse.ArgumentParser(
        prog="spinvel",
        description="Simulate and analyse 2D particles whose spin is coupled to their velocity.",
    )
    parser.add_argument("--version", action="version", version=f"hoomd_spinvel {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", required=True)
    for name, module in dict(
        anneal=_anneal, analyze=_analyze, sweep=_sweep, reproduce=_reproduce, check=_check
    ).items():
        summary = str(module.__doc__).partition("\n")[0]
        command = commands.add_parser(
            name, help=summary, description=module.__doc__, allow_abbrev=False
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
