"""The main job's files, as other programs read them."""

import os
import shutil
import subprocess
import tomllib

import h5py
import numpy as np
import pytest
from product import plethsim

CHANNELS = ["660", "850", "940", "1450", "1550", "1650"]


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("out")
    settings = {"physiology.blood_glucose_mmol_per_l": [[0, 5], [10, 9]], "physiology.glucose_lag_s": 20}
    return folder, plethsim("simulate", "glucose-nicu", "--seed", 7, "-o", folder, settings=settings)


def test_every_channel_reaches_one_per_cent_by_default(run):
    assert all(c["standard_error"] <= 0.01 * c["detected_fraction"] for c in run[1]["trace"]["channels"])


def test_h5py_reads_the_same_integers_as_the_csv_with_units_on_everything(run):
    table = np.genfromtxt(run[0] / "recording.csv", delimiter=",", names=True)
    with h5py.File(run[0] / "recording.h5") as file:
        assert (file.attrs["format_version"], file.attrs["seed"], list(file.attrs["channel_names"])) == (1, 7, CHANNELS)
        units = []
        file.visititems(lambda _, item: units.append(item.attrs["units"]) if isinstance(item, h5py.Dataset) else None)
        assert len(units) > 50
        assert all(units)
        assert np.array_equal(file["time_s"], table["time_s"])
        for slot, name in enumerate(CHANNELS):
            channel = file["channels"][name]
            assert np.array_equal(channel["reading"], table[name])
            assert np.array_equal(channel["drive_code"], table[f"{name}_drive"])
            assert channel["adc_codes"].shape == (6000, 16)
            assert (np.diff(channel["adc_codes"][:].astype(int), axis=1) < 0).mean() > 0.99
            assert np.allclose(channel["start_s"][:] - table["time_s"], slot / 1200)


def test_the_truth_is_that_of_the_signal(run):
    with h5py.File(run[0] / "recording.h5") as file:
        truth, time_s = file["truth"], file["time_s"][:]
        volumes = np.column_stack([truth["arterial_volume_scale"], truth["venous_volume_scale"], np.ones_like(time_s)])
        slopes = np.linalg.lstsq(volumes, truth["photocurrent_na/940"][:])[0]
        assert slopes[:2].max() < 0 and np.corrcoef(volumes @ slopes, truth["photocurrent_na/940"])[0, 1] > 0.98
        for onset_s, peak_s in zip(truth["beats/onset_s"][1:-1], truth["beats/systolic_peak_s"][1:-1], strict=True):
            systole = truth["pulse_wave"][(time_s > onset_s) & (time_s < onset_s + 0.3)]
            assert np.interp(peak_s, time_s, truth["pulse_wave"]) > systole.max() - 0.005
        lagged = 9 - 0.4 * 20 * (1 - np.exp(-10 / 20)) * np.exp(-(time_s[-1] - 10) / 20)
        assert truth["tissue_glucose_mmol_per_l"][-1] == pytest.approx(lagged)


def test_the_stored_scenario_makes_the_same_recording_again(run, tmp_path):
    with h5py.File(run[0] / "recording.h5") as file:
        (tmp_path / "stored.toml").write_text(file.attrs["scenario"])
        assert "extends" not in tomllib.loads(file.attrs["scenario"])
    plethsim("simulate", tmp_path / "stored.toml", "--threads", 1, "-o", tmp_path)
    assert (tmp_path / "recording.h5").read_bytes() == (run[0] / "recording.h5").read_bytes()


def test_h5dump_reads_all_of_it(run):
    dump = subprocess.run(["h5dump", run[0] / "recording.h5"], capture_output=True, text=True, check=True)
    assert not dump.stderr
    assert all(
        word in dump.stdout for word in ['"format_version"', '"seed"', '"units"', "[[tissue.layers]]", '"adc_codes"']
    )


def test_chromium_draws_the_report_without_a_complaint(run, tmp_path):
    quiet = ["--disable-gpu", "--disable-quic", "--no-first-run", "--disable-background-networking"]
    quiet += ["--disable-component-update", "--disable-sync", f"--user-data-dir={tmp_path}"]
    sandbox = ["--no-sandbox"] if hasattr(os, "geteuid") and os.geteuid() == 0 else []
    command = [shutil.which("chromium"), "--headless", *quiet, *sandbox, "--enable-logging=stderr", "--dump-dom"]
    page = subprocess.run(
        [*command, (run[0] / "report.html").as_uri()], capture_output=True, text=True, timeout=120, check=True
    )
    assert page.stdout.count("<svg") == 25
    assert "CONSOLE" not in page.stderr
