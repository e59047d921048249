"""The watch in movement beside the people of BAMI, on rough traces. These take three minutes, so they are outside CI.

Usage: PYTHONPATH=validation pytest benches/test_exercise.py -rP
"""

import numpy as np
import pandas as pd
import pytest
from motion_measures import RATE_HZ, colour_figures, treadmill_figures, windows
from motion_tables import FIGURES, exercise_trial, measured_stages, transfer_errors_bpm
from simulated_wrists import TREADMILL, wrists

ROUGH = {"frontend.sample_rate_hz": RATE_HZ, "precision": 0.1, "pilot_photons": 1024}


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


def test_models_that_learn_from_our_people_hold_on_real_ones(tmp_path):
    simulated = wrists(tmp_path / "active", 100, {"duration_s": 120} | ROUGH, replace=["ambient"])
    rates_bpm = np.concatenate([windows(it.rate_bpm).mean(axis=1) for it in simulated])
    assert 42 < rates_bpm.min() < 58 and 185 < rates_bpm.max() < 202
    for name, errors in transfer_errors_bpm(simulated, few=False).items():
        print(name, {kind: each.mean().round(2) for kind, each in errors.items()})
        for who in (slice(None), slice(1, None, 2)):
            assert errors["ours"][who].mean() <= 1.25 * errors["other people"][who].mean()
            assert errors["ours"][who].mean() < errors["sines"][who].mean()


def test_the_exercise_trial_ranks_algorithms_as_people_do(tmp_path):
    found = exercise_trial(tmp_path, 40, ROUGH)
    ours, real = ([it["metrics"]["mae"] for it in side["algorithms"]] for side in (found, found["real"]))
    print(np.round([ours, real], 1), found["real"]["rank_correlation"])
    assert found["real"]["rank_correlation"] == pytest.approx(pd.Series(ours).corr(pd.Series(real), "spearman"))
    assert found["real"]["rank_correlation"] >= 0.7
    assert np.abs(np.log(np.divide(ours, real))).max() <= np.log(1.5)
