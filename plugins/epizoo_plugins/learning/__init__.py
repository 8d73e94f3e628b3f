"""Models that learn from the series alone: a dictionary of shapes, and three regressions."""

import epizoo
from epizoo_plugins.learning.mlp import MLP
from epizoo_plugins.learning.onmf import ONMF
from epizoo_plugins.learning.polynomial import Polynomial
from epizoo_plugins.learning.svr import SVR


@epizoo.hookimpl
def epizoo_forecasters() -> list[type[epizoo.Model]]:
    return [ONMF, Polynomial, SVR, MLP]
