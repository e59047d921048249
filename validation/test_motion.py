"""The watch in movement beside the people of BAMI, on rough traces. motion_tables.py gives the finer figures."""

import pandas as pd
import pytest
from motion_measures import RATE_HZ, colour_figures, people, treadmill_figures
from motion_tables import FIGURES, analysis_figures, measured_stages
from product import DATA
from simulated_wrists import TREADMILL, wrists

ROUGH = {"frontend.sample_rate_hz": RATE_HZ, "precision": 0.1, "pilot_photons": 1024}


def test_our_measures_give_the_published_figures_of_each_person():
    ours = pd.DataFrame([treadmill_figures(it) for it in people()])
    published = pd.read_csv(DATA / "people" / "motion_stages.csv").query("source == 'bami2'")
    for stage in ("walk", "run"):
        for name in FIGURES:
            errors = ours[f"{stage}.{name}"] - published.query("stage == @stage")[name].to_numpy()
            assert errors.abs().median() < 0.05, (stage, name)


def test_walking_and_running_lie_within_the_measured_quartiles_and_the_colours_differ(tmp_path):
    simulated = wrists(tmp_path / "treadmill", 60, TREADMILL | ROUGH, replace=["ambient"])
    ours = pd.DataFrame([treadmill_figures(it) | colour_figures(it) for it in simulated]).median()
    print(ours.round(2).to_string())
    for stage in ("walk", "run"):
        for name in FIGURES:
            low, high = measured_stages().get_group(stage)[name].quantile([0.25, 0.75])
            assert low <= ours[f"{stage}.{name}"] <= high, (stage, name)
    assert ours["red_growth"] > 3 * ours["green_growth"] and ours["infrared_growth"] > 2 * ours["green_growth"]
    assert ours["green_with_infrared"] < 0.55 and ours["red_with_infrared"] > 0.82


@pytest.mark.parametrize("parity", ["odd", "even"])
def test_analyze_tracks_real_wrists(tmp_path, parity):
    found = analysis_figures(tmp_path, parity)
    print(found)
    assert all(value <= 4 for name, value in found.items() if name.endswith("error_bpm"))
    assert all(value >= 90 for name, value in found.items() if name.endswith("answered_percent"))
    assert found["confident_wrong_percent"] < 5 and found["confident_percent"] > 80
