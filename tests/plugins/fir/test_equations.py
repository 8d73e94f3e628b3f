import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from epizoo_plugins.fir.equations import Equations, ScreenedEquations, State

START = (1e6, 400.0, 300.0, 500.0, 0.0, 0.0)
SHARES = st.floats(0.1, 0.9)
SEEDS = st.integers(0, 1000)


def random_rates(seed, screened):
    ranges = {"beta": (0.1, 0.4), "gamma1": (0.03, 0.1), "gamma2": (0.05, 0.2), "eta": (0, 0.01)}
    ranges |= {"a3": (0.7, 0.95)} if screened else {}
    rng = np.random.default_rng(seed)
    return {name: rng.uniform(*limits, 30) for name, limits in ranges.items()}


def simulate(rates, alpha, screened):
    """Equations 5 and 12 as the paper writes them, with δ = 0.5, μ1 = 1 and μ2 = 0.14."""
    rows = [START]
    for beta, gamma1, gamma2, eta, *negative in zip(*rates.values(), strict=True):
        s, q, i, a, r, d = rows[-1]
        force = beta * s * (i + 0.5 * a) / (s + i + a)
        if screened:
            a3 = negative[0]
            a1, a2 = alpha * (1 - a3), (1 - alpha) * (1 - a3)
            ill, well = a1 * q, a2 * q
            s, q = s - force + a3 * 0.14 * q, q + force - (a1 + a2 + a3 * 0.14) * q
        else:
            s, ill, well = s - force, alpha * force, (1 - alpha) * force
        outcomes = (r + gamma1 * i + gamma2 * a, d + eta * i)
        rows.append((s, q, i + ill - (gamma1 + eta) * i, a + well - gamma2 * a, *outcomes))
    return State(*np.array(rows).T)


def equations(alpha, screened):
    return ScreenedEquations(alpha, 0.5, 1.0, 0.14) if screened else Equations(alpha, 0.5)


@given(SEEDS, SHARES, st.booleans())
def test_inverting_a_simulated_outbreak_returns_its_rates(seed, alpha, screened):
    rates = random_rates(seed, screened)
    flows = equations(alpha, screened).invert(simulate(rates, alpha, screened))
    assert set(flows) == set(rates)
    for name, flow in flows.items():
        np.testing.assert_allclose(flow.rate, rates[name], rtol=1e-9, atol=1e-12)


@given(SEEDS, SHARES, st.booleans())
def test_stepping_follows_the_paper_and_conserves_people(seed, alpha, screened):
    rates, state = random_rates(seed, screened), State(*START)
    for day in range(30):
        state = equations(alpha, screened).step(state, {k: v[day] for k, v in rates.items()})
    np.testing.assert_allclose(state, simulate(rates, alpha, screened).at(-1), rtol=1e-10)
    assert sum(state) == pytest.approx(sum(START))


def test_reproduction_numbers_are_those_of_the_paper():
    rates = {"beta": 0.3, "gamma1": 0.09, "gamma2": 0.2, "eta": 0.01, "a3": 0.9}
    assert equations(0.4, False).reproduction(rates) == pytest.approx(1.2 + 0.45)
    r_q = 0.3 / (0.04 + 0.06 + 0.9 * 0.14) * (0.04 / 0.1 + 0.5 * 0.06 / 0.2)
    assert equations(0.4, True).reproduction(rates) == pytest.approx(r_q)
