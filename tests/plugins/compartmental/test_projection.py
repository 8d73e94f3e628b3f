import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.integrate import solve_ivp
from scipy.special import lambertw

from epizoo import Change, EpizooError
from epizoo_plugins.compartmental import SEIQRDP, SIR, epizoo_forecasters
from epizoo_plugins.compartmental.integrator import integrate


@pytest.fixture(scope="module")
def sir(simulated, known_rates):
    model = SIR()
    model.fit(simulated(SIR, known_rates["sir"], 20).history())
    return model


@pytest.mark.parametrize("model", epizoo_forecasters(), ids=lambda model: model.name)
def test_three_years_under_changes_agree_with_solve_ivp(model, simulated, known_rates):
    rates, fitted = known_rates[model.name], model()
    fitted.fit(simulated(model, rates, 20).history("cum_confirmed"))
    contact = next(name for name, rate in model.rates.items() if rate.role == "contact")
    changes = [Change(200, contact, 0.5), Change(15, contact, scale=0.4)]
    changes += [Change(0, name, value) for name, value in rates.items()]
    ours = np.array(list(fitted.simulate(1096, changes).compartments.values())).T
    later = {15: {contact: 0.4 * rates[contact]}, 200: {contact: 0.5}}
    theirs = simulated(model, rates, 1096, later, start=ours[0], clock=20).path
    assert ours == pytest.approx(theirs, rel=1e-4, abs=0.01)
    assert ours.sum(axis=1) == pytest.approx(simulated.population, rel=1e-12)


def test_drifting_rates_agree_with_solve_ivp():
    def equations(t, y):
        new, gone = 0.4 * np.exp(-0.03 * t) * y[0] * y[1], 0.1 * np.exp(0.01 * t) * y[1]
        return [-new, new - gone, gone]

    start = np.array([[0.99, 0.01, 0.0]])
    rates, drifts = np.array([[0.4, 0.1]]), np.array([[-0.03, 0.01]])
    ours = integrate(SIR.flow, start, rates, drifts, day=0, step=7, steps=8, stride=0.1)
    theirs = solve_ivp(equations, (0, 56), start[0], t_eval=range(0, 57, 7), rtol=1e-10, atol=1e-13)
    assert ours[0] == pytest.approx(theirs.y.T, rel=1e-5)


@given(r0=st.floats(1.3, 12), gamma=st.floats(0.1, 1))
def test_sir_meets_the_final_size_equation_and_peaks_at_one_over_r0(sir, r0, gamma):
    people = sir.simulate(1096, [Change(0, "beta", r0 * gamma), Change(0, "gamma", gamma)])
    s, i, _ = (values / 1e7 for values in people.compartments.values())
    left = -lambertw(-r0 * s[0] * np.exp(-r0 * (s[0] + i[0]))).real / r0
    assert s[-1] == pytest.approx(left, rel=1e-4)
    peak = i.argmax()
    assert s[peak + 1] < 1 / r0 < s[peak - 1]


def test_changes_that_change_nothing_give_the_plain_projection(sir):
    idle = [
        Change(10, "beta", scale=1.0),
        Change(30, "gamma", sir.values[1]),
        Change(99, "beta", 0),
    ]
    assert sir.simulate(60, idle).infected == pytest.approx(sir.simulate(60).infected, rel=1e-12)


def test_a_change_shows_only_after_its_day(sir):
    plain, stopped = sir.simulate(20), sir.simulate(20, [Change(10, "beta", 0.0)])
    assert stopped.cum_infections[:11] == pytest.approx(plain.cum_infections[:11])
    assert stopped.cum_infections[10:] == pytest.approx(plain.cum_infections[10])


@pytest.mark.parametrize(
    ("change", "message"),
    [(Change(0, "betta", 1), 'Did you mean "beta"'), (Change(3, "beta", -1), "beta cannot be -1")],
)
def test_a_change_that_cannot_be_made_is_refused(sir, change, message):
    with pytest.raises(EpizooError, match=message):
        sir.simulate(10, [change])


def test_a_second_process_compiles_nothing():
    SEIQRDP().warm_up()
    script = (
        "from epizoo_plugins.compartmental import SEIQRDP; SEIQRDP().warm_up()\n"
        "from epizoo_plugins.compartmental.integrator import _compile, _integrator\n"
        "print(len(_integrator(7).stats.cache_misses), _compile(SEIQRDP.flow, 7)[1].cache_hits)"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, check=True
    )
    assert done.stdout.split() == ["0", "1"]
