import numpy as np
import pytest
from sklearn import svm
from sklearn.linear_model import LinearRegression
from sklearn.preprocessing import PolynomialFeatures

import epizoo
from epizoo_plugins.learning import MLP, ONMF, SVR, Polynomial

FAMILY = [ONMF, Polynomial, SVR, MLP]


def median(model, values, horizon=14, step=1, target="new_cases"):
    history = epizoo.History({target: values}, target=target, origin="2021-01-31", step=step)
    return epizoo.forecast_one(model, history, horizon).median


def paper(model, **changes):
    return model(**model.presets["paper"] | changes)


def test_published_polynomial_matches_scikit_learn():
    values = 1000 * np.exp(np.arange(61) / 15) + np.random.default_rng(0).normal(0, 5, 61)
    powers = PolynomialFeatures(8).fit_transform(np.arange(-30, 45)[:, None] / 30)
    expected = LinearRegression().fit(powers[:61], values).predict(powers[61:])
    np.testing.assert_allclose(median(paper(Polynomial), values), expected, rtol=1e-6)


@pytest.mark.parametrize(("degree", "days"), [(3, 61), (8, 21)])
def test_published_svr_matches_scikit_learn_where_that_converges(degree, days):
    times = np.arange(days + 14.0)[:, None]
    values = 20 + (times[:days, 0] / 5) ** 3 + np.random.default_rng(0).normal(0, 3, days)
    library = svm.SVR(kernel="poly", degree=degree, gamma=0.01, epsilon=1, C=0.1, tol=1e-6)
    expected = library.fit(times[:days], values).predict(times[days:])
    np.testing.assert_allclose(median(paper(SVR, degree=degree), values), expected, rtol=2e-3)


def test_published_mlp_has_the_layers_of_the_paper_and_learns_a_cycle():
    cycle = 100 + 50 * np.sin(np.arange(440) * 2 * np.pi / 20)
    model = paper(MLP)
    np.testing.assert_allclose(median(model, cycle[:400], 40), cycle[400:], atol=10)
    assert [layer.shape for layer in model.network.coefs_] == [(60, 30), (30, 30), (30, 30)]


def test_published_onmf_continues_a_weekly_pattern():
    pattern = np.resize([900.0, 1200, 1300, 1250, 1100, 500, 300], 154)
    model = paper(ONMF)
    np.testing.assert_allclose(median(model, pattern[:140]), pattern[140:], rtol=0.1)
    np.testing.assert_allclose(model.explain().fitted, pattern[9:140], rtol=0.1)


@pytest.mark.parametrize("model", FAMILY)
@pytest.mark.parametrize("rate", [-0.03, 0.0, 0.03])
@pytest.mark.parametrize("step", [1, 7])
def test_under_steady_growth_the_forecast_beats_standing_still(model, rate, step):
    values = 1e5 * np.exp(rate * np.arange(0, 147, step))
    week = 7 // step
    forecast = median(model(), values[:-week], week, step)
    last, truth = values[-week - 1], values[-week:].mean()
    # Growth is damped on purpose, so only part of it has to show.
    assert abs(forecast.mean() - truth) < 0.6 * abs(last - truth) + 0.01 * truth


@pytest.mark.parametrize("model", [SVR, MLP])
def test_a_regression_learns_that_deaths_follow_cases(model):
    growth = np.repeat(np.random.default_rng(0).choice([-0.04, 0.04], 30), 10)
    forecasts = []
    for turn in (-0.06, 0.06):
        cases = 1e5 * np.exp(np.cumsum(np.r_[growth, np.full(10, turn)]))
        series = {"new_confirmed": cases[10:], "new_deaths": cases[:-10] / 50}
        history = epizoo.History(series, target="new_deaths", origin="2021-01-31")
        forecasts.append(epizoo.forecast_one(model(), history, 14).median[-1])
    assert forecasts[1] > 1.2 * forecasts[0]


def test_onmf_explains_its_atoms():
    model = paper(ONMF)
    median(model, np.random.default_rng(0).poisson(200, 100))
    explanation = model.explain()
    (atoms,) = explanation.shapes.values()
    shares = [row["share of the codes"] for row in explanation.tables["Atoms"]]
    assert atoms.shape == (len(shares), 10)
    assert shares == sorted(shares, reverse=True)
    assert sum(shares) == pytest.approx(1)


def test_an_empty_dictionary_is_refused():
    with pytest.raises(epizoo.EpizooError, match=r"onmf\.atoms must be 1 or more"):
        median(ONMF(atoms=0), np.ones(30))
