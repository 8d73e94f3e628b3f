import numpy as np
import pytest
from scipy import stats

from epizoo import LEVELS
from epizoo_plugins.adaptive.examples import Examples
from epizoo_plugins.adaptive.network import QuantileNetwork
from epizoo_plugins.adaptive.trees import boosted_quantiles

PROBES = np.array([[-0.5, -0.5], [0.0, 0.5], [0.5, 0.0]], dtype=np.float32)


def law(features, centre):
    return stats.norm(centre(features[:, :1]), np.exp(0.5 * features[:, 1:]))


def examples_of(centre):
    rng = np.random.default_rng(0)
    features = rng.uniform(-1, 1, (12_000, 2)).astype(np.float32)
    errors = law(features, centre).rvs(random_state=rng)[:, 0]
    return Examples(features, errors, np.zeros(12_000, bool), np.ones(12_000), 1e4)


def network_quantiles(examples, hidden):
    network = QuantileNetwork(2, hidden, np.random.default_rng(0))
    network.fit(examples, updates=700, rate=0.02, penalty=0, jitter=0)
    return network.predict(PROBES)


def line(x):
    return 2 * x


def valley(x):
    return 3 * x**2


@pytest.mark.parametrize(("hidden", "centre"), [((), line), ((16, 8), valley)])
def test_network_recovers_the_quantiles_of_a_known_law(hidden, centre):
    found = network_quantiles(examples_of(centre), hidden)
    np.testing.assert_allclose(found, law(PROBES, centre).ppf(LEVELS), atol=0.25)


def test_trees_recover_the_quantiles_of_a_known_law():
    found = boosted_quantiles(examples_of(valley), PROBES, trees=150, leaves=8, seed=0)
    np.testing.assert_allclose(found, law(PROBES, valley).ppf(LEVELS), atol=0.35)


def test_network_ignores_examples_without_weight():
    honest = examples_of(line)
    spoilt = np.arange(len(honest.errors)) % 2 == 0
    examples = Examples(honest.features, honest.errors + 9 * spoilt, honest.empty, 1.0 - spoilt, 1)
    found = network_quantiles(examples, ())
    np.testing.assert_allclose(found, law(PROBES, line).ppf(LEVELS), atol=0.25)
