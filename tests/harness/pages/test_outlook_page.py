import numpy as np
import pandas as pd
import pytest

from epizoo import LEVELS
from epizoo_harness.pages.outlook_page import write_outlook

ORIGIN = pd.Timestamp("2024-01-06")


def tables(places, steps, step):
    """Place number n reports n + 1 throughout, and its quantile at level p is 1000 (n + 1) p."""
    sizes = pd.DataFrame({"location": places, "size": np.arange(len(places)) + 1.0})
    days = pd.to_timedelta(np.arange(-19, steps + 1) * step, unit="D")
    rows = sizes.merge(pd.DataFrame({"date": ORIGIN + days}), how="cross").assign(target="new_flu")
    ahead = rows[rows["date"] > ORIGIN].assign(model="mine", origin=ORIGIN)
    forecasts = ahead.assign(**{f"q{level:g}": 1000 * ahead["size"] * level for level in LEVELS})
    return forecasts, rows[rows["date"] <= ORIGIN].rename(columns={"size": "value"})


def test_one_of_thousands_of_places_is_found_by_its_name(tmp_path, open_page, drawn):
    forecasts, truth = tables([f"County {number}" for number in range(3000)], 14, 1)
    page = open_page(write_outlook(tmp_path / "o.html", forecasts, truth, title="Counties"), 390)
    page.get_by_label("Search Place").fill("county 299")
    assert page.locator("h3").first.inner_text() == "County 299: new_flu"
    assert page.get_by_label("Place", exact=True).locator("option").count() == 11
    assert drawn(page)[-1]["y"][:20] == [300] * 20
    first = page.locator("tbody tr").first.locator("td").all_text_contents()
    assert first == ["2024-01-07", "150,000", "75,000", "225,000", "7,500", "292,500"]
    assert page.evaluate("document.documentElement.scrollWidth") == 390


def test_weekly_forecasts_are_drawn_a_week_apart(tmp_path, open_page, drawn):
    path = write_outlook(tmp_path / "o.html", *tables(["A"], 2, 7), title="Weekly", notes=["Mind"])
    page = open_page(path)
    median = drawn(page)[2]
    assert list(pd.to_datetime(median["x"][:2], unit="ms").astype(str)) == [
        "2024-01-13",
        "2024-01-20",
    ]
    assert median["y"][:2] == pytest.approx([500, 500])
    assert page.locator(".notes").inner_text() == "Mind"


def test_without_a_forecast_the_page_says_so(tmp_path):
    forecasts, truth = tables(["A"], 2, 7)
    path = write_outlook(tmp_path / "o.html", forecasts[:0], truth, title="None")
    assert "No model made a forecast." in path.read_text(encoding="utf-8")
