"""Datasets and their exports, in the packages that users will open them with."""

import os
import resource
import signal
import subprocess
import threading
import time

import h5py
import neurokit2
import numpy as np
import pandas as pd
import plethsim as package
import pytest
import wfdb
from distributed import Client, LocalCluster
from product import EXECUTABLE, plethsim

SUBJECTS = 140
pytestmark = pytest.mark.filterwarnings("ignore::plethsim.PlethsimWarning")


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    path = tmp_path_factory.mktemp("data")
    plethsim("dataset", "oximeter-patch", "--subjects", SUBJECTS, "--backend", "cpu", "-o", path)
    return path


def shards(folder):
    return {path.name: path.read_bytes() for path in folder.glob("*.h5")}


def test_h5py_h5dump_the_reader_and_the_table_give_the_same_values(folder):
    data, table = package.Dataset(folder), pd.read_csv(folder / "subjects.csv", float_precision="round_trip")
    subprocess.run(["h5dump", folder / "shard-00003.h5"], check=True, stdout=subprocess.DEVNULL)
    assert table["index"].tolist() == list(range(SUBJECTS))
    assert sum(len(data.split(name)) for name in ("train", "validation", "test")) == SUBJECTS
    for _, row in table[::13].iterrows():
        subject = data[row["index"]]
        with h5py.File(folder / row["file"]) as shard:
            assert np.array_equal(shard["channels/infrared/reading"][row["row"]], subject["readings"][1])
            assert np.array_equal(shard["time_s"], data.time_s)
            assert shard["channels/red/reading"].compression == "gzip"
        assert row["parameters/skin_tone"] == subject["parameters/skin_tone"]
        assert row["optics/red/standard_error"] == subject["optics/red/standard_error"] > 0
        assert row["means/heart_rate_bpm"] == pytest.approx(subject["truth/heart_rate_bpm"].mean(), rel=1e-5)


def test_the_clean_signal_is_the_photocurrent_outside_the_mask_of_motion_alone(folder):
    data = package.Dataset(folder)
    for index in np.flatnonzero(data.column("parameters/motion.coupling"))[:5]:
        subject = data[index]
        off = np.abs(subject["truth/photocurrent_na/red"] / subject["truth/clean/red"] / 20 - 1)
        moves = subject["truth/masks/motion"] == 1
        assert off[~moves].max() < 3e-4 < 2e-3 < off[moves].max()


def test_exports_have_equal_values_in_wfdb_and_in_csv(folder, tmp_path):
    data = package.Dataset(folder)
    ectopic = int(np.flatnonzero(data.column("parameters/events.ectopic_beats"))[0])
    atrial = int(np.flatnonzero(data.column("parameters/events.atrial_ectopics"))[0])
    for index in {0, ectopic, atrial, SUBJECTS - 1}:
        [name] = plethsim("export", folder, "--subjects", index, "-o", tmp_path)["record_names"]
        record, subject, beats = wfdb.rdrecord(str(tmp_path / name)), data[index], data.beats(index)
        table = pd.read_csv(tmp_path / f"{name}.csv")
        assert (record.fs, record.sig_name) == (100, list(table)[1:])
        assert np.array_equal(record.p_signal, table.to_numpy()[:, 1:])
        assert np.array_equal(record.p_signal[:, :2].T, subject["readings"])
        assert [int(it) % 65536 for it in record.checksum] == [int(it) % 65536 for it in record.p_signal.sum(0)]
        truth = pd.read_csv(tmp_path / f"{name}_truth.csv", float_precision="round_trip")
        assert all(np.array_equal(truth[path], subject[f"truth/{path}"]) for path in list(truth)[1:])
        exported = pd.read_csv(tmp_path / f"{name}_beats.csv", float_precision="round_trip")
        assert len(beats) == 7 and all(np.array_equal(exported[column], beats[column]) for column in beats)
        marks, samples = wfdb.rdann(str(tmp_path / name), "atr"), np.round(100 * beats["systolic_peak_s"])
        within = (samples >= 0) & (samples < 3000)
        assert np.array_equal(marks.sample, samples[within])
        assert marks.symbol == ["NVNA"[rhythm] for rhythm in beats["rhythm"][within]]


def test_a_recording_exports_too_with_beats_far_apart_in_samples(tmp_path):
    recording = package.simulate("motion-clip", tmp_path, duration_s=4, photons=20_000)
    package.export(tmp_path / "recording.h5", tmp_path / "out", format="wfdb")
    record, marks = wfdb.rdrecord(str(tmp_path / "out/recording")), wfdb.rdann(str(tmp_path / "out/recording"), "atr")
    assert np.array_equal(record.p_signal[:, :4].T, list(recording.readings.values()))
    assert len(marks.sample) > 3
    assert set(marks.sample) <= set(np.round(5050 * recording.truth["beats/systolic_peak_s"]))


def test_neurokit_finds_the_labelled_rate_of_clean_subjects_in_sinus_rhythm(folder):
    data = package.Dataset(folder, ["means/heart_rate_bpm"])
    clean = (data.column("subjects/motion_fraction") == 0) & (data.column("subjects/sinus_fraction") == 1)
    errors = []
    for subject in map(data.__getitem__, np.flatnonzero(clean)):
        peaks = neurokit2.ppg_findpeaks(neurokit2.ppg_clean(-1.0 * subject["readings"][1], 100), 100)["PPG_Peaks"]
        errors.append(abs(6000 / np.diff(peaks).mean() - subject["means/heart_rate_bpm"]))
    share = np.mean(np.array(errors) <= 2)
    print(f"{100 * share:.1f} % of {len(errors)} within 2 bpm, with a median error of {np.median(errors):.2f}")
    assert len(errors) >= 80
    assert share >= 0.95


def test_level_and_pulse_lie_within_3_percent_of_a_precise_trace_of_each_subject(folder):
    data, errors = package.Dataset(folder), []
    fine = {"precision": 0.004, "pulse_precision": 0.007}
    for index in range(20):
        precise = package.trace(package.Scenario("oximeter-patch").subject(index), seed=7, settings=fine)
        for at, name in enumerate(data.channels):
            fast = [data[index][f"optics/{name}/{figure}"] for figure in ("detected_fraction", "ac_over_dc")]
            errors.append(np.divide(fast, [precise.detected_fraction[at], precise.figures["ac_over_dc"][at]]) - 1)
    level, pulse = np.sqrt(np.mean(np.square(errors), axis=0))
    print(f"RMS of the level {100 * level:.2f} %, and of AC/DC {100 * pulse:.2f} %")
    assert max(level, pulse) < 0.03


def test_a_dask_cluster_gives_the_same_shards_though_a_worker_is_killed(folder, tmp_path):
    killed = []

    def kill_midway(pid):
        while len(list(tmp_path.glob("*.h5"))) < 10:
            time.sleep(0.01)
        os.kill(pid, signal.SIGKILL)
        killed.append(len(list(tmp_path.glob("*.h5"))))

    cluster = LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None)
    with cluster, Client(cluster) as client:
        pids = list(client.run(os.getpid).values())
        threading.Thread(target=kill_midway, args=[pids[0]], daemon=True).start()
        package.dataset("oximeter-patch", SUBJECTS, tmp_path, client=client, backend="cpu")
        tasks_run = len(client.cluster.scheduler.transition_log)
    assert len({os.getpid(), *pids}) == 3
    assert killed[0] < len(shards(folder)) < tasks_run
    assert shards(tmp_path) == shards(folder)
    assert (tmp_path / "card.html").read_bytes() == (folder / "card.html").read_bytes()


def test_a_disk_that_takes_no_more_gives_a_clear_error_and_keeps_what_was_finished(tmp_path):
    def limited():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(resource.RLIMIT_FSIZE, (80_000, 80_000))

    command = ["dataset", "oximeter-patch", "--subjects", "4", "--backend", "cpu", "-o"]
    plethsim(*command, tmp_path / "whole")
    plethsim(*command, tmp_path / "full", "--shard", "0/2")
    before = sorted(os.listdir(tmp_path / "full"))
    run = subprocess.run([EXECUTABLE, *command, tmp_path / "full"], preexec_fn=limited, capture_output=True, text=True)
    print(run.stderr)
    assert run.returncode == 1
    assert run.stderr.startswith("error: cannot write")
    assert "File too large" in run.stderr
    assert sorted(os.listdir(tmp_path / "full")) == before
    assert plethsim(*command, tmp_path / "full")["shards_made"] == 2
    assert shards(tmp_path / "full") == shards(tmp_path / "whole")
