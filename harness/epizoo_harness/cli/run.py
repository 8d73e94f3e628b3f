"""`epizoo run`."""

import sys
from typing import Annotated

from typer import Argument, Option

import epizoo_harness
from epizoo_harness.cli import options as shared
from epizoo_harness.cli.leaderboard import print_board
from epizoo_harness.datasets.sources import ReadOptions


@shared.reads_files
def command(
    options: ReadOptions,
    suite: Annotated[
        str | None,
        Argument(help="demo, covid-ten, covid-us-tests, covid-world, flusight, or a TOML file."),
    ] = None,
    data: shared.Data = None,
    hub: shared.Hub = None,
    models: shared.Models = None,
    plugins: shared.Plugins = None,
    settings: shared.Settings = None,
    targets: shared.Targets = None,
    locations: shared.Locations = None,
    origins: shared.Origins = None,
    horizons: shared.Horizons = None,
    seed: Annotated[int | None, Option(metavar="N", help="The run's seed.  [default: 0]")] = None,
    jobs: shared.Jobs = None,
    timeout: shared.Timeout = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run on this Dask cluster.")
    ] = None,
    no_cache: shared.NoCache = False,
    out: shared.Out = None,
) -> None:
    """Rank models on rolling origins, and write a run folder."""
    run = epizoo_harness.run(
        suite,
        data=data,
        hub=hub,
        models=models,
        plugins=plugins,
        settings=settings,
        targets=targets,
        locations=locations,
        origins=origins,
        horizons=horizons,
        seed=seed,
        jobs=jobs,
        timeout=timeout,
        scheduler=scheduler,
        cache=not no_cache,
        out=out,
        options=options,
    )
    print_board(run, run.leaderboard)
    cached = f"{run.tasks['cached'].sum():,} of {len(run.tasks):,} forecasts came from the cache"
    print(f"\nWrote {run.folder} ({cached}). Open {run.folder / 'report.html'}", file=sys.stderr)
    if run.info["data"]["name"] == "demo":
        print("That outbreak is simulated. For real data: epizoo run covid-ten", file=sys.stderr)
