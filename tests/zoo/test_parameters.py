from collections.abc import Sequence
from typing import ClassVar, Literal

import numpy as np
import pytest

import epizoo


class Tunable(epizoo.Model):
    name = "tunable"
    window: int = epizoo.param(28, low=7, high=90, doc="Days to fit.")
    rate: float = 0.5
    scale: Literal["log", "raw"] = "log"
    robust: bool = True
    cap: "float | None" = None
    lags: Sequence[int] = (1, 7)
    label: str = ""
    table: ClassVar[int] = 3
    _private: int = 1
    fitted: float
    untyped = 2


def convert(name, value):
    return Tunable.parameters[name].validate(value, f"tunable.{name}")


def test_only_public_fields_with_a_type_and_a_default_are_parameters():
    assert list(Tunable.parameters) == ["window", "rate", "scale", "robust", "cap", "lags", "label"]


def test_a_value_given_to_one_instance_leaves_the_default_alone():
    assert (Tunable(window=10).window, Tunable().window, Tunable.window) == (10, 28, 28)


def test_a_subclass_with_a_new_default_keeps_the_type_and_range():
    class Narrow(Tunable):
        window = 14

    found = Narrow.parameters["window"]
    assert (found.default, found.low, found.high, found.type) == (14, 7, 90, int)
    assert Tunable.parameters["window"].default == 28


def test_a_misspelt_parameter_is_refused_with_the_nearest():
    with pytest.raises(epizoo.EpizooError, match='Did you mean "window"'):
        Tunable(windwo=3)


@pytest.mark.parametrize(
    ("name", "text", "value"),
    [
        ("window", "14", 14),
        ("rate", "1e-3", 0.001),
        ("scale", "raw", "raw"),
        ("robust", "false", False),
        ("cap", "None", None),
        ("cap", "2.5", 2.5),
        ("lags", "1, 2,3", [1, 2, 3]),
        ("lags", "[4]", [4]),
        ("lags", "4", [4]),
        ("label", "007", "007"),
    ],
)
def test_command_line_text_becomes_the_declared_type(name, text, value):
    found = convert(name, text)
    assert (found, type(found)) == (value, type(value))


@pytest.mark.parametrize(
    ("name", "text"), [("window", "1.5"), ("rate", "nan"), ("scale", "cubic"), ("robust", "maybe")]
)
def test_text_of_another_type_is_refused_with_the_parameters_name(name, text):
    with pytest.raises(epizoo.EpizooError, match=f'tunable.{name} cannot be "{text}"'):
        convert(name, text)


def test_literals_and_flags_list_their_choices():
    found = {name: each.choices for name, each in Tunable.parameters.items() if each.choices}
    assert found == {"scale": ("log", "raw"), "robust": (False, True)}


@pytest.mark.parametrize("bounds", [{"low": 1}, {"high": 1}, {"low": 2, "high": 2}])
def test_a_half_open_or_empty_range_is_refused(bounds):
    with pytest.raises(ValueError, match="low < high"):
        epizoo.param(1, **bounds)


def test_the_generator_follows_the_seed():
    model = Tunable()
    model.seed = 5
    assert [model.rng.random(), model.rng.random()] == np.random.default_rng(5).random(2).tolist()
