"""Our own models: a damped growth rate, three that learn its errors, and their ensemble."""

import epizoo
from epizoo_plugins.adaptive.ensemble import WeightedEnsemble
from epizoo_plugins.adaptive.growth import Growth
from epizoo_plugins.adaptive.pooled import PooledAR, PooledBoost, PooledNet


@epizoo.hookimpl
def epizoo_forecasters() -> list[type[epizoo.Model]]:
    return [Growth, PooledAR, PooledBoost, PooledNet, WeightedEnsemble]
