import numpy as np
import pandas as pd
import pytest

from epizoo_harness.scoring.phases import phases


@pytest.mark.parametrize("step", [1, 7])
@pytest.mark.parametrize("target", ["new_x", "cum_x", "beds"])
def test_phases_follow_the_counts_whatever_the_target_and_step(target, step):
    days = np.arange(0, 70, step)
    dates = pd.Timestamp("2021-01-02") + pd.to_timedelta(days, unit="D")
    weekdays = 1 + days % 7
    curves = {"up": 1.02**days, "level": 1.002**days, "down": 0.98**days, "empty": 0 * days}
    truth = pd.concat(
        pd.DataFrame(
            {"location": place, "target": target, "date": dates, "value": curve * weekdays}
        )
        for place, curve in curves.items()
    )
    if target == "cum_x":
        truth["value"] = truth.groupby("location")["value"].cumsum()
    tasks = pd.DataFrame({"location": [*curves, "absent"], "target": target})
    found = phases(tasks.assign(origin=pd.Timestamp("2021-02-06")), truth, step)
    assert found.tolist() == ["rising", "flat", "falling", "flat", "unknown"]
