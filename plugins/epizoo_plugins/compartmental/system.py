"""What a compartmental model states: its compartments, its rates and its equations."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import ClassVar, Literal

import numpy as np

from epizoo import Array

OUTCOMES = ("recovered", "dead", "removed")
SHARE = "share"


@dataclass(frozen=True)
class Rate:
    """A constant of the equations, with a usual value."""

    usual: float
    meaning: str
    role: Literal["contact", "recovery", "mortality", "fatality"] | None = None
    """Contact, recovery and mortality rates are read off the counts; others stay near `usual`."""
    unit: str = "per day"

    @property
    def most(self) -> float:
        """The highest value that a user may set."""
        return 1.0 if self.unit == SHARE else 100.0


class System(ABC):
    """Differential equations on shares of the population. The first compartment is susceptible."""

    name: ClassVar[str]
    compartments: ClassVar[tuple[str, ...]]
    rates: ClassVar[Mapping[str, Rate]]
    active: ClassVar[str] = "infected"
    """The compartment of confirmed cases that have no outcome yet."""
    hidden: ClassVar[Mapping[str, str]] = {}
    """The unreported stages that lead up to `active`, in order, each with its rate of leaving."""

    @staticmethod
    @abstractmethod
    def flow(state: Array, rates: Array, day: float) -> tuple[float, ...]:
        """Each compartment's change per day, `day` days after the first case."""

    @staticmethod
    @abstractmethod
    def reproduction(rates: Array) -> float:
        """R0: how many people one case infects when everyone is susceptible."""

    @classmethod
    def outcomes(cls) -> list[str]:
        """The compartments in which confirmed cases end."""
        return [name for name in cls.compartments if name in OUTCOMES]

    @classmethod
    def reading(cls, series: str) -> Array:
        """The weights of the compartments that add up to `cases`, `infected` or an outcome."""
        parts = {"cases": [cls.active, *cls.outcomes()], "infected": [cls.active]}.get(series)
        parts = parts or [series if series in cls.compartments else "removed"]
        return np.array([float(name in parts) for name in cls.compartments])
