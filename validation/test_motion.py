"""Our measures of movement, and `analyze`, on the people of BAMI. benches/test_exercise.py has the simulated ones."""

import pandas as pd
import pytest
from motion_measures import people, treadmill_figures
from motion_tables import FIGURES, analysis_figures
from product import DATA


def test_our_measures_give_the_published_figures_of_each_person():
    ours = pd.DataFrame([treadmill_figures(it) for it in people()])
    published = pd.read_csv(DATA / "people" / "motion_stages.csv").query("source == 'bami2'")
    for stage in ("walk", "run"):
        for name in FIGURES:
            errors = ours[f"{stage}.{name}"] - published.query("stage == @stage")[name].to_numpy()
            assert errors.abs().median() < 0.05, (stage, name)


@pytest.mark.parametrize("parity", ["odd", "even"])
def test_analyze_tracks_real_wrists(tmp_path, parity):
    found = analysis_figures(tmp_path, parity)
    print(found)
    assert all(value <= 4 for name, value in found.items() if name.endswith("error_bpm"))
    assert all(value >= 90 for name, value in found.items() if name.endswith("answered_percent"))
    assert found["confident_wrong_percent"] < 5 and found["confident_percent"] > 80
