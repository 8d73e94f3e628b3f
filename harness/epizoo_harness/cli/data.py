"""`epizoo data`."""

from typing import Annotated

from typer import Argument

import epizoo_harness
from epizoo_harness.cli.options import reads_files
from epizoo_harness.cli.printing import Format, print_table
from epizoo_harness.datasets.sources import ReadOptions


@reads_files
def command(
    source: Annotated[str, Argument(metavar="FILE|NAME", help="A data file or data set.")],
    options: ReadOptions,
) -> None:
    """Print a file as epizoo reads it, and report its faults."""
    table = epizoo_harness.data(source, options)
    values = table["value"]
    whole = (values % 1 == 0) & (values.abs() < 2**53)
    integers = values.where(whole, 0).astype("int64")
    table["value"] = integers if whole.all() else integers.astype(object).where(whole, values)
    print_table(table, Format.CSV)
