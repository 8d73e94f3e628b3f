"""`epizoo describe`."""

import sys
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

import epizoo_harness
from epizoo import EpizooError
from epizoo_harness.cli import one_task
from epizoo_harness.cli import options as shared
from epizoo_harness.cli.printing import print_table
from epizoo_harness.datasets.sources import ReadOptions

_PRINTED_PLACES = 60


@shared.reads_files
def command(
    options: ReadOptions,
    source: Annotated[
        str | None, Argument(metavar="[FILE|NAME]", help="The same as --data.  [default: demo]")
    ] = None,
    data: shared.Data = None,
    locations: Annotated[
        shared.Texts,
        Option("--locations", "--location", metavar="PLACE,...", help="Places.  [default: all]"),
    ] = None,
    target: one_task.Target = None,
    origin: one_task.Origin = None,
    provinces_of: Annotated[
        str | None, Option(metavar="COUNTRY", help="Describe this country by province.")
    ] = None,
    measures: Annotated[
        Path | None, Option(metavar="FILE", help="A table of containment measures to cluster.")
    ] = None,
    text_column: Annotated[
        shared.Texts, Option(metavar="C", help="A column of the measures' words.")
    ] = None,
    clusters: Annotated[int, Option(metavar="N", help="How many clusters of measures.")] = 10,
    plugins: shared.Plugins = None,
    out: shared.Out = None,
) -> None:
    """Describe an outbreak: rates, growth, groups of places, and containment measures."""
    from epizoo_harness.insight.indicators import brief
    from epizoo_harness.tables import printable

    if source is not None and data is not None:
        raise EpizooError(f'Name the data once, not as both "{source}" and --data {data}.')
    found = epizoo_harness.describe(
        source or data,
        locations=locations,
        target=target,
        origin=origin,
        provinces_of=provinces_of,
        measures=measures,
        text_columns=text_column,
        clusters=clusters,
        plugins=plugins,
        out=out,
        options=options,
    )
    remarks = list(found.notes)
    if len(found.places):
        print_table(brief(found.places).head(_PRINTED_PLACES), title=found.title)
        groups = ", ".join(
            f"{n:,} {name}" for name, n in found.places["group"].value_counts().items()
        )
        remarks[:0] = ["Rates and growth are percentages.", f"Places by group: {groups}."]
        if len(found.places) > _PRINTED_PLACES:
            remarks.insert(0, f"These are the {_PRINTED_PLACES} largest. The files hold the rest.")
        print()
    if len(found.clusters):
        print_table(found.clusters.drop(columns="example"), title="Clusters of measures")
        print()
    print(*map(printable, remarks), sep="\n")
    print(f"\nOpen {found.page}", file=sys.stderr)
