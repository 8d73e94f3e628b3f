"""`epizoo forecast`."""

import sys
from typing import Annotated

from typer import Argument, Option

import epizoo_harness
from epizoo_harness.cli import options as shared
from epizoo_harness.cli.printing import print_table
from epizoo_harness.datasets.sources import ReadOptions

_MOST_ROWS = 120


@shared.reads_files
def command(
    options: ReadOptions,
    file: Annotated[str | None, Argument(help="A data file or data set.")] = None,
    hub: shared.Hub = None,
    models: shared.Models = None,
    plugins: shared.Plugins = None,
    settings: shared.Settings = None,
    targets: shared.Targets = None,
    locations: shared.Locations = None,
    horizons: shared.Horizons = None,
    team: Annotated[str, Option(help="With --hub, the team that submits.")] = "epizoo",
    jobs: shared.Jobs = None,
    timeout: shared.Timeout = None,
    no_cache: shared.NoCache = False,
    out: shared.Out = None,
) -> None:
    """Forecast from the newest date, and write the quantiles and fan charts."""
    table = epizoo_harness.forecast(
        file,
        hub=hub,
        models=models,
        plugins=plugins,
        settings=settings,
        targets=targets,
        locations=locations,
        horizons=horizons,
        team=team,
        jobs=jobs,
        timeout=timeout,
        cache=not no_cache,
        out=out,
        options=options,
    )
    title, ahead = table.attrs["title"], (table["date"] - table["origin"]).dt.days
    shown = (ahead % 7 == 0) | (ahead == ahead.max())
    if len(table) > _MOST_ROWS and not shown.all():
        print("The table shows every seventh day; forecasts.csv has them all.", file=sys.stderr)
        table = table[shown]
    keys = ["location", "target", "model", "date"]
    names = {"q0.5": "median", "q0.025": "low 95 %", "q0.975": "high 95 %"}
    values = table[list(names)].rename(columns=names)
    rounded = values.round(0 if values["median"].max() >= 20 else 4)
    print_table(table[keys].join(rounded).sort_values(keys), title=title)
