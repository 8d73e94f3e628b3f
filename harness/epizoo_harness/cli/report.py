"""`epizoo report`."""

from pathlib import Path
from typing import Annotated

from typer import Argument

import epizoo_harness


def command(run: Annotated[Path, Argument(help="A run folder.")]) -> None:
    """Write a run's report.html again, and print its path."""
    print(epizoo_harness.report(run))
