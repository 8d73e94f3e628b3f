"""`epizoo data`."""

import sys
from typing import Annotated

from typer import Argument

import epizoo_harness
from epizoo_harness.cli.options import reads_files
from epizoo_harness.datasets.sources import ReadOptions


@reads_files
def command(
    source: Annotated[str, Argument(metavar="FILE|NAME", help="A data file or data set.")],
    options: ReadOptions,
) -> None:
    """Print a file as epizoo reads it, and report its faults."""
    from epizoo_harness.reading.writing import csv_blocks

    sys.stdout.buffer.writelines(csv_blocks(epizoo_harness.data(source, options)))
    sys.stdout.buffer.flush()
