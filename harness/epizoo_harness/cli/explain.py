"""`epizoo explain`."""

import sys
from typing import Annotated

from typer import Argument

import epizoo_harness
from epizoo_harness.cli import one_task
from epizoo_harness.cli import options as shared
from epizoo_harness.cli.printing import print_table
from epizoo_harness.datasets.sources import ReadOptions


@shared.reads_files
def command(
    options: ReadOptions,
    name: Annotated[str, Argument(help="A model, as NAME or NAME:PRESET.")],
    data: shared.Data = None,
    location: one_task.Location = None,
    target: one_task.Target = None,
    origin: one_task.Origin = None,
    plugins: shared.Plugins = None,
    settings: shared.Settings = None,
    out: shared.Out = None,
) -> None:
    """Show what a model learned at an origin, and write a page of plots."""
    from epizoo_harness.tables import printable

    found = epizoo_harness.explain(
        name,
        data=data,
        location=location,
        target=target,
        origin=origin,
        plugins=plugins,
        settings=settings,
        out=out,
        options=options,
    )
    print(printable(found.title))
    for title, table in found.readable().items():
        print()
        print_table(table, title=title)
    days = ", ".join(found.change_points.strftime("%Y-%m-%d"))
    if lines := [f"Change points: {days}."] * bool(days) + found.notes:
        print("", *map(printable, lines), sep="\n")
    print(f"\nOpen {found.page}", file=sys.stderr)
