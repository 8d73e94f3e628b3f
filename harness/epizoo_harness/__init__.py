"""The benchmark harness. Every command of `epizoo` is one call here, and returns pandas tables.

Names load on first use, so that printing help imports no heavy library.
"""

from importlib import import_module
from typing import Any

_HOMES = {
    "Panel": "datasets.panel",
    "Run": "runs.folder",
    "cache": "execution.cache",
    "check": "authoring.conformance",
    "compare": "scoring.comparison",
    "data": "reading",
    "describe": "insight.description",
    "explain": "insight.explanation",
    "export": "hubs.submissions",
    "forecast": "runs.outlook",
    "leaderboard": "runs.boards",
    "load_run": "runs.folder",
    "models": "planning.listing",
    "new_plugin": "authoring.scaffold",
    "report": "pages.run_report",
    "reproduce": "papers",
    "run": "runs.pipeline",
    "scenario": "scenarios",
    "tune": "authoring.tuning",
}

__all__ = list(_HOMES)


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    return getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
