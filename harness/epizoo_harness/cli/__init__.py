"""The command line. It parses and prints; the work is one call to `epizoo_harness`."""

import logging
import os
import sys
from importlib import import_module

import typer

from epizoo import EpizooError

# Each is the function `command` of the module of that name.
_COMMANDS = (
    "run",
    "leaderboard",
    "compare",
    "report",
    "forecast",
    "data",
    "models",
    "new-plugin",
    "check",
    "tune",
    "export",
    "explain",
    "scenario",
    "describe",
    "reproduce",
    "cache",
)


def build_app() -> typer.Typer:
    app = typer.Typer(
        help="Rank epidemic forecasters on the data as it was known at the time.",
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )
    for name in _COMMANDS:
        try:
            app.command(name)(import_module(f"{__name__}.{name.replace('-', '_')}").command)
        except ModuleNotFoundError:
            continue
    return app


def main(arguments: list[str] | None = None) -> None:
    """Run the `epizoo` command. Results go to standard output, and all else to standard error."""
    logger = logging.getLogger("epizoo_harness")
    logger.handlers, logger.propagate = [logging.StreamHandler(sys.stderr)], False
    logger.setLevel(logging.INFO)
    try:
        build_app()(arguments, prog_name="epizoo")
    except EpizooError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    except BrokenPipeError:
        # The reader, such as `head`, has gone; keep Python from failing again as it exits.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
    except OSError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
