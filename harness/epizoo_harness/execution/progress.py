"""Shows a run's progress on standard error."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

_LOG_EVERY_SECONDS = 30


@contextmanager
def progress_bar(total: int, wanted: bool) -> Iterator[Callable[[int], None]]:
    """Give a function that counts finished tasks: on a bar, or off a terminal in a log line."""
    if wanted and (sys.stderr.isatty() or "ipykernel" in sys.modules):
        from rich.console import Console
        from rich.progress import MofNCompleteColumn, Progress, TimeElapsedColumn

        columns = (*Progress.get_default_columns()[:2], MofNCompleteColumn(), TimeElapsedColumn())
        with Progress(*columns, console=Console(stderr=True), refresh_per_second=4) as progress:
            bar = progress.add_task("Forecasting", total=total)
            yield lambda count: progress.advance(bar, count)
        return
    done, logged = 0, time.monotonic()

    def advance(count: int) -> None:
        nonlocal done, logged
        done += count
        if wanted and time.monotonic() - logged > _LOG_EVERY_SECONDS:
            logging.getLogger(__name__).info("Forecasting: %d of %d tasks", done, total)
            logged = time.monotonic()

    yield advance
