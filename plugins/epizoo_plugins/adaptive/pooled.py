"""Three learners of the reference forecast's errors, each fitted on every place at once."""

from abc import abstractmethod
from collections.abc import Mapping, Sequence

import numpy as np

import epizoo
from epizoo import Array
from epizoo.forecast import MEDIAN
from epizoo_plugins.adaptive.examples import Examples, draw
from epizoo_plugins.adaptive.features import Table, tabulate
from epizoo_plugins.adaptive.network import QuantileNetwork
from epizoo_plugins.adaptive.pool import Pool
from epizoo_plugins.adaptive.reference import PRIOR, Reference


class Pooled(epizoo.PooledForecaster):
    """Replays the reference over the past, and learns the quantiles of its error."""

    origins: int = epizoo.param(
        16_000, low=2_000, high=60_000, log=True, doc="Most past origins to learn from."
    )
    prior_weeks: float = epizoo.param(
        100.0, low=10, high=1000, log=True, doc="Weeks of data that weigh as much as the prior."
    )
    widen: float = epizoo.param(
        1.1, low=0.9, high=1.5, doc="Factor on the spread, as past errors flatter a fitted model."
    )

    def fit(self, histories: Sequence[epizoo.History]) -> None:
        self.pool = Pool(histories)

    def predict(self, horizon: int, locations: Sequence[str]) -> Mapping[str, epizoo.Forecast]:
        rows = np.array([self.pool.rows[location] for location in locations])
        reference = Reference.at_origin(self.pool, rows, horizon)
        errors = np.tile(PRIOR, (reference.steps.size, 1))
        rng = np.random.default_rng(self.seed)
        examples = draw(self.pool, horizon, self.origins, rng)
        if examples is not None:
            learned = self.learn(examples, tabulate(reference), rng)
            learned += (self.widen - 1) * (learned - learned[:, [MEDIAN]])
            errors += (
                examples.evidence / (examples.evidence + self.prior_weeks) * (learned - errors)
            )
        quantiles = reference.restore(errors.reshape(len(rows), horizon, -1))
        return dict(zip(locations, map(epizoo.Forecast, quantiles), strict=True))

    @abstractmethod
    def learn(self, examples: Examples, features: Table, rng: np.random.Generator) -> Array:
        """The quantiles of the standardised error, of shape (len(features), 23)."""


class PooledAR(Pooled):
    """Linear quantile autoregression on log growth, shared by all places."""

    name = "pooled-ar"
    penalty: float = epizoo.param(20.0, low=1, high=500, log=True, doc="Ridge penalty.")

    def learn(self, examples: Examples, features: Table, rng: np.random.Generator) -> Array:
        network = QuantileNetwork(features.shape[1], (), rng)
        penalty = self.penalty / examples.evidence / self.pool.week
        network.fit(
            examples,
            updates=400,
            rate=0.012,
            penalty=penalty,
            jitter=0.2 if self.pool.week > 1 else 0.7,
        )
        return network.predict(features)


class PooledNet(Pooled):
    """A small neural network for all quantiles and steps ahead, shared by all places."""

    name = "pooled-net"
    penalty: float = epizoo.param(20.0, low=1, high=500, log=True, doc="Ridge penalty.")

    def learn(self, examples: Examples, features: Table, rng: np.random.Generator) -> Array:
        network = QuantileNetwork(features.shape[1], (64, 32), rng)
        penalty = self.penalty / examples.evidence / self.pool.week
        network.fit(
            examples,
            updates=1200 if self.pool.week > 1 else 500,
            rate=0.004,
            penalty=penalty,
            jitter=0.35 if self.pool.week > 1 else 0.7,
        )
        return network.predict(features)


class PooledBoost(Pooled):
    """Gradient-boosted trees for the centre and the spread, shared by all places."""

    name = "pooled-boost"
    widen = 1.2
    trees: int = epizoo.param(100, low=30, high=400, log=True, doc="Boosting rounds.")
    leaves: int = epizoo.param(24, low=4, high=64, log=True, doc="Leaves of a tree.")

    def warm_up(self) -> None:
        import epizoo_plugins.adaptive.trees  # noqa: F401

    def learn(self, examples: Examples, features: Table, rng: np.random.Generator) -> Array:
        from epizoo_plugins.adaptive.trees import boosted_quantiles

        seed = int(rng.integers(2**31))
        return boosted_quantiles(
            examples, features, trees=self.trees, leaves=self.leaves, seed=seed
        )
