"""The installed Python package."""

import dataclasses
import multiprocessing
import pickle
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path

import h5py
import numpy as np
import pandas as pd
import plethsim as package
import pytest
from product import ROOT, plethsim

pytestmark = pytest.mark.filterwarnings("ignore::plethsim.PlethsimWarning")
QUICK = {"photons": 10_000, "duration_s": 10}


def test_a_name_a_dict_and_an_object_give_what_the_command_gives():
    expected = plethsim("trace", "oximeter-patch", "--photons", 10_000, settings={"tissue.skin_tone": "dark"})
    built = package.Scenario("oximeter-patch", {"tissue.skin_tone": "dark"})
    for scenario in [built, built.to_dict(), {"extends": "oximeter-patch", "tissue": {"skin_tone": "dark"}}]:
        found = package.trace(scenario, photons=np.int64(10_000))
        assert found.json == expected
        assert found.detected_fraction.tolist() == [it["detected_fraction"] for it in expected["channels"]]
    entry = [Path(sys.executable).with_name("plethsim"), "check", "nothing"]
    assert subprocess.run(entry, capture_output=True).returncode == 2


def test_an_optimum_and_its_yield_are_the_commands(tmp_path):
    path = "probe.detectors.photodiode.position_mm.0"
    options = {"photons": 5000, "settings": {"design.skin_tones": []}}
    best = package.optimize("oximeter-patch", {path: (0, 4), "frontend.driver.drive_ma": [5, 10]}, **options)
    free = ["--free", f"{path}=0:4", "--free", "frontend.driver.drive_ma=5,10"]
    by_the_command = plethsim("optimize", "oximeter-patch", *free, "--photons", 5000, "--skin-tones", "none")
    # The summary names options as each way in has them.
    assert best.json | {"summary": None} == by_the_command | {"summary": None}
    assert best.scenario.to_dict()["probe"]["detectors"][0]["position_mm"][0] == best.values[path]
    run = package.tolerance(best.scenario, 40, "light_na_per_ma>=90%", tolerance={"probe.emitters.*.power_mw": "30%"})
    assert 0 < run.yield_fraction == run.units["passed"].mean() < 1
    assert all("<img" in result._repr_html_() for result in (best, run))
    with pytest.raises(package.InputError, match=r"the argument `free=.* is empty or reversed"):
        package.optimize("oximeter-patch", {path: (4, 0)})


def test_a_design_and_a_recording_come_as_arrays(tmp_path):
    found = package.design("oximeter-patch", np.arange(3, 6), photons=20_000, settings={"design.skin_tones": []})
    assert found.curves["red"]["spacing_mm"].tolist() == [3, 4, 5]
    assert np.all(np.diff(found.curves["red"]["detected_fraction"]) < 0)
    recording = package.simulate("oximeter-patch", tmp_path, **QUICK)
    assert np.array_equal(
        recording.readings["red"], np.loadtxt(tmp_path / "recording.csv", delimiter=",", skiprows=1)[:, 1]
    )
    rate_bpm = package.analyze(tmp_path / "recording.h5").heart_rate_bpm
    assert rate_bpm == pytest.approx(recording.truth["heart_rate_bpm"].mean(), abs=1)
    options = {"red": "infrared", "ir": "red", "time_unit": "s", "calibration": [100, -1], "from_s": 1}
    swapped = package.analyze(tmp_path / "recording.csv", **options)
    assert swapped.ratio_of_ratios > 1 < swapped.beats_s[0]
    assert swapped.spo2_percent == pytest.approx(100 - swapped.ratio_of_ratios)
    assert package.export(tmp_path, tmp_path / "wfdb").record_names == ["recording"]


@pytest.mark.parametrize("name", ["glucose-nicu", "pressure-staircase"])
def test_a_recording_in_memory_needs_no_file_and_holds_what_the_file_would(name, tmp_path):
    script = (
        "import resource, plethsim, pickle, sys; resource.setrlimit(resource.RLIMIT_FSIZE, (0, 0));"
        f"pickle.dump(plethsim.simulate({name!r}, **{QUICK}), sys.stdout.buffer)"
    )
    recording = pickle.loads(subprocess.run([sys.executable, "-B", "-c", script], capture_output=True).stdout)
    assert recording.json["files"] == []
    package.simulate(name, tmp_path, **QUICK)
    with h5py.File(tmp_path / "recording.h5") as file:
        stored = {}
        file.visititems(lambda path, it: stored.update({path: it[()]} if isinstance(it, h5py.Dataset) else {}))
    assert list(recording.arrays) == list(stored)
    for path, values in stored.items():
        np.testing.assert_array_equal(recording.arrays[path], values, strict=True)
    assert package.analyze(recording).json == package.analyze(tmp_path).json


def test_samples_in_any_form_are_analysed_as_their_file_is(tmp_path):
    recording = package.simulate("oximeter-patch", tmp_path, **QUICK)
    expected = package.analyze(tmp_path / "recording.csv")
    frame = pd.read_csv(tmp_path / "recording.csv")
    assert package.analyze(frame).json == expected.json
    both = frame[["red", "infrared"]]
    elapsed = pd.to_timedelta(frame.time_s.to_numpy(), unit="s")
    named = {"rate_hz": 100, "columns": ["red", "infrared"]}
    for samples, options in [
        (frame.to_dict("list"), {}),
        (frame.set_index("time_s"), {}),
        (frame.to_records(index=False), {}),
        (frame.astype({"red": "Int64", "infrared": str}).assign(note="still"), {}),
        (both.set_index(elapsed), {}),
        (both.set_index(pd.Timestamp("2024-03-01", tz="Europe/Berlin") + elapsed), {}),
        (both.assign(date=pd.Timestamp("2024-03-01") + elapsed), {"time": "date"}),
        (both.to_numpy(), named),
        (both.to_numpy().T.astype(">u4"), named),
        (both.to_numpy().tolist(), {"rate_hz": 100, "red": "1", "ir": "2"}),
    ]:
        found = package.analyze(samples, **options)
        assert found.ratio_of_ratios == pytest.approx(expected.ratio_of_ratios, rel=1e-6)
        assert found.heart_rate_bpm == pytest.approx(expected.heart_rate_bpm, rel=1e-6)

    # A masked value is a missing one, whatever number lies under the mask.
    is_lost = np.arange(1000) == 500
    masked = np.ma.masked_array(np.where(is_lost, 0, frame.infrared), is_lost)
    with_nan = np.where(is_lost, np.nan, frame.infrared)
    assert package.analyze(masked, rate_hz=100).json == package.analyze(with_nan, rate_hz=100).json
    assert package.analyze(frame.infrared, rate_hz=100).heart_rate_bpm == pytest.approx(
        expected.heart_rate_bpm, abs=0.5
    )
    swapped = dataclasses.replace(recording, readings={"red": both.infrared, "infrared": both.red})
    assert package.analyze(swapped).ratio_of_ratios > 1 > expected.ratio_of_ratios


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: package.analyze(np.ones(500)), "give the rate with the argument `rate_hz`"),
        (lambda: package.analyze(np.ones(500), rate_hz=1), "the argument `rate_hz=1` must be from"),
        (lambda: package.analyze({"time": range(9), "ir": range(9)}), "Give the argument `time_unit` or"),
        (lambda: package.analyze(np.ones((9, 2)), rate_hz=50, red=0), "`red=0` must be a column's name"),
        (lambda: package.analyze(np.ones((9, 2)), rate_hz=50, columns=["a"]), "has 1 names"),
        (lambda: package.analyze(np.ones((9, 2, 2)), rate_hz=50), r"shape \(9, 2, 2\)"),
        (lambda: package.analyze({"ir": [1, "x", 3]}, rate_hz=50), "'x' at index 1"),
        (lambda: package.analyze({"ir": [1, 2], "red": [1]}, rate_hz=50), "`red` has 1 values"),
        (lambda: package.analyze({"ir": [1j, 2]}, rate_hz=50), "complex"),
        (lambda: package.analyze([], rate_hz=50), "there are none"),
        (lambda: package.dataset("oximeter-patch", 0, "never"), "the argument `subjects=0`"),
        (lambda: package.design("oximeter-patch", [3, 2]), "the argument `spacing_mm` needs"),
        (lambda: package.trial("oximeter-patch", "mine.py", 5), "use `Command`"),
        (lambda: package.trial("oximeter-patch", package.Command("nothing"), 5), r'`Command\("nothing"\)`'),
        (lambda: package.trace("oximeter-patch", backend="cpu", device="0"), 'the argument `device="0"`'),
        (lambda: package.trace("oximeter-patch", settings={"probe.gap": 1}), "the setting probe.gap=1"),
        (lambda: package.optics("forearm", [300]), "the argument `wavelength_nm` has 300"),
    ],
)
def test_an_error_names_the_python_argument_and_no_flag(call, message):
    with pytest.raises(package.InputError, match=message) as caught:
        call()
    assert "--" not in str(caught.value)


def test_optics_spectrum_and_calibrate_give_what_the_commands_give():
    assert package.optics("forearm").json == plethsim("optics", "forearm")
    at_green = package.optics("forearm", 530)
    assert at_green.mua_per_mm[at_green.layers[1]].tolist() == [at_green.json["rows"][1]["mua_per_mm"]]

    measured = ROOT / "tests/fixtures/format-1/reflectance.csv"
    expected = plethsim("spectrum", "--fit", measured, "--photons", 20_000)
    assert package.spectrum(fit=measured, photons=20_000).json == expected
    in_memory = package.spectrum(fit=np.loadtxt(measured, delimiter=",", skiprows=1), photons=20_000)
    assert in_memory.reflectance.tolist() == [row["reflectance"] for row in expected["rows"]]
    assert in_memory.parameters == {it["name"]: it["value"] for it in expected["fit"]["parameters"]}

    decays = ROOT / "tests/fixtures/format-1/decays.csv"
    expected = plethsim("calibrate", "glucose-nicu-timer", decays)
    assert package.calibrate("glucose-nicu-timer", decays).json == expected
    in_memory = package.calibrate("glucose-nicu-timer", pd.read_csv(decays))
    assert in_memory.values == {it["key"]: it["value"] for it in expected["values"]}


def test_calibrate_device_gives_what_the_command_gives(tmp_path):
    plethsim("simulate", "max30102", "--photons", 50_000, "--seed", 3, "-o", tmp_path)
    log = tmp_path / "recording.csv"
    expected = plethsim("calibrate", "max30102", log, "--photons", 50_000, "--reference-saturation", 98)
    assert package.calibrate_device("max30102", log, photons=50_000, reference_saturation=98).json == expected
    table = pd.read_csv(log)[["time_s", "red", "infrared"]].assign(spo2=98)
    in_memory = package.calibrate_device("max30102", table, photons=50_000, reference_saturation="spo2")
    low, high = in_memory.intervals["emitter_power_factor.red"]
    assert low < 1 < high and in_memory.json["reference_saturation_percent"] == 98


def test_exceptions_and_warnings_name_the_cause(tmp_path):
    with pytest.raises(ValueError, match="Did you mean `gap_mm`"):
        package.Scenario({"extends": "oximeter-patch", "probe": {"gap": 1}})
    with pytest.raises(package.InputError, match=r"no backend `tpu`\. Did you mean `cpu`"):
        package.trace("oximeter-patch", backend="tpu")
    with pytest.raises(TypeError, match="photon"):
        package.trace("oximeter-patch", photon=5)
    with pytest.raises(package.InputError, match="not a dataset"):
        package.Dataset(tmp_path)
    with pytest.raises(package.InputError, match=r"must be a path, a dict, .* and not a float"):
        package.analyze(1.5)
    with pytest.raises(package.InputError, match="Nearest: means/heart_rate_bpm, "):
        package.dataset("oximeter-patch", 1, tmp_path / "data", **QUICK).column("heart_rate_bpm")
    (tmp_path / "recording.h5").mkdir()
    with pytest.raises(OSError, match="cannot write"):
        package.simulate("oximeter-patch", tmp_path)
    with pytest.warns(package.PlethsimWarning, match="venous saturation is above"):
        package.trace("oximeter-patch", settings={"physiology.venous_saturation_percent": 99}, **QUICK)


@pytest.mark.parametrize("job", ["trace", "dataset", "function"])
def test_other_threads_run_meanwhile_and_ctrl_c_ends_the_work(job, tmp_path):
    """The thread that sends the signal needs the GIL, and the work would take hours."""
    work = {
        "trace": lambda: package.trace("oximeter-patch", photons=10**12),
        "dataset": lambda: package.dataset("oximeter-patch", 4, tmp_path, photons=10**12),
        "function": lambda: package.trial("oximeter-patch", lambda _: time.sleep(1e5), 4, **QUICK),
    }
    # A job in a shell's background starts with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(1, signal.pthread_kill, [threading.main_thread().ident, signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        work[job]()
    assert [path.name for path in tmp_path.iterdir()] in ([], ["manifest.json"])


def second_subject(data):
    return data[1]


@pytest.mark.parametrize("method", ["fork", "spawn"])
def test_the_reader_works_in_worker_processes_and_its_subjects_stack(method, tmp_path):
    data = package.dataset("oximeter-patch", 3, tmp_path, **QUICK)
    subjects = list(data)
    with multiprocessing.get_context(method).Pool(1) as pool:
        np.testing.assert_equal(pool.apply(second_subject, [data]), subjects[1])
    assert all(np.stack([subject[key] for subject in subjects]).shape[0] == 3 for key in subjects[0])


def test_a_function_that_raises_fails_its_subject_and_the_trial_goes_on():
    calls = []

    def flaky(readings):
        calls.append(readings)
        return 1 / (len(calls) - 1)

    found = package.trial("oximeter-patch", flaky, 4, protocol="rest", require="unanswered<=25", **QUICK)
    [failure] = found.json["algorithms"][0]["failures"]
    assert "ZeroDivisionError" in failure["message"]
    assert found.passed
    assert found.metrics["unanswered_percent"] == 25
    with pytest.raises(KeyError, match="Choose from: red, infrared"):
        calls[0]["ir"]
    assert calls[0]["red"].shape == calls[0].time_s.shape == (1000,)
