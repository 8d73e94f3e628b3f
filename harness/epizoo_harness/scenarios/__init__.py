"""Scenarios: a fitted model run on under changes that a TOML file gives."""

from epizoo_harness.scenarios.playing import Scenarios, scenario

__all__ = ["Scenarios", "scenario"]
