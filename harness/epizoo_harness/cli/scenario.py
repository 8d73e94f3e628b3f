"""`epizoo scenario`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from epizoo_harness.cli.one_task import Location, Origin, Target
from epizoo_harness.cli.options import Data, Out, Plugins, Settings, reads_files
from epizoo_harness.cli.printing import Format, print_table
from epizoo_harness.datasets.sources import ReadOptions


@reads_files
def command(
    name: Annotated[str, Argument(metavar="NAME", help="A model that can simulate, such as sirf.")],
    files: Annotated[
        list[Path] | None,
        Argument(metavar="[FILE]...", help="Scenario files, or a folder of them."),
    ] = None,
    days: Annotated[int, Option(metavar="N", help="Days to run on, up to three years.")] = 180,
    data: Data = None,
    location: Location = None,
    target: Target = None,
    origin: Origin = None,
    plugins: Plugins = None,
    settings: Settings = None,
    style: Annotated[Format, Option("--format", help="How to print the table.")] = Format.TABLE,
    out: Out = None,
    *,
    options: ReadOptions,
) -> None:
    """Run a fitted model on under changes, and compare the projections."""
    from epizoo_harness.scenarios import scenario
    from epizoo_harness.scenarios.page import LEGEND, whole_people
    from epizoo_harness.tables import printable

    result = scenario(
        name,
        files or (),
        days=days,
        data=data,
        location=location,
        target=target,
        origin=origin,
        plugins=plugins,
        settings=settings,
        options=options,
        out=out,
    )
    for_people = style is Format.TABLE
    summary = whole_people(result.summary) if for_people else result.summary
    print_table(summary, style, f"{result.title}, {days} days on")
    notes = map(printable, [LEGEND, *result.notes])
    print("", *notes, sep="\n", file=sys.stdout if for_people else sys.stderr)
    print(f"\nOpen {result.page}", file=sys.stderr)
