"""The worker processes of a Dask worker. They last as long as the run that they serve."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, field

from distributed import Worker, get_worker

from epizoo_harness.execution.supervisor import Supervisor


@dataclass
class _Crew:
    everyone: list[Supervisor] = field(default_factory=list)
    idle: list[Supervisor] = field(default_factory=list)


_crews: dict[tuple[str, str], _Crew] = {}
_lock = threading.Lock()


@contextmanager
def borrow(data_key: str) -> Iterator[Supervisor]:
    """Lend a supervisor to a batch of the run whose panel has the Dask key `data_key`."""
    key = (get_worker().address, data_key)
    with _lock:
        if key not in _crews:
            _crews[key] = _Crew()
            threading.Thread(target=_dismiss, args=(get_worker(), key), daemon=True).start()
        crew = _crews[key]
        if not crew.idle:
            crew.everyone.append(Supervisor())
            crew.idle.append(crew.everyone[-1])
        supervisor = crew.idle.pop()
    yield supervisor
    crew.idle.append(supervisor)


def _dismiss(worker: Worker, key: tuple[str, str]) -> None:
    """End the crew once the scheduler drops the run's panel, as it does when the client goes."""
    while key[1] in worker.data:
        time.sleep(0.2)
    with _lock:
        crew = _crews.pop(key)
    for supervisor in crew.everyone:
        supervisor.close()
