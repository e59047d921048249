"""Each format of recording, as an independent program writes it, gives what the same samples give as CSV."""

import datetime

import h5py
import numpy as np
import openpyxl
import pyedflib
import pytest
import scipy.io
import wfdb
from product import plethsim

RATE_HZ = 100
TIME_S = np.arange(20 * RATE_HZ) / RATE_HZ


def light(level, depth, time_s=TIME_S):
    phase = 2 * np.pi * 1.2 * time_s
    pulse = np.sin(phase) + 0.4 * np.sin(2 * phase) + 0.15 * np.sin(3 * phase)
    return np.round(level * (1 - depth * pulse) + np.random.default_rng(level).normal(0, 2, len(time_s)))


RED, IR = light(20000, 0.005), light(25000, 0.01)


@pytest.fixture(scope="module")
def expected(tmp_path_factory):
    path = tmp_path_factory.mktemp("plain") / "plain.csv"
    np.savetxt(path, np.c_[TIME_S, RED, IR], "%g", ",", header="time_s,red,ir", comments="")
    found = plethsim("analyze", path)
    assert [found["heart_rate_bpm"], found["ratio_of_ratios"]] == pytest.approx([72, 0.5], rel=0.005)
    return found


def assert_alike(expected, *arguments, tolerance=1e-6):
    found = plethsim("analyze", *arguments)
    for field in ("heart_rate_bpm", "ratio_of_ratios", "rate_hz", "span_s", "beats_s"):
        assert found[field] == pytest.approx(expected[field], rel=tolerance, abs=tolerance), field
    return found


@pytest.mark.parametrize("kind", ["EDF", "EDFPLUS", "BDF", "BDFPLUS"])
@pytest.mark.parametrize("red_stride", [1, 2])
def test_edf(kind, red_stride, expected, tmp_path):
    signals = {"ECG": (np.zeros(5000), 250), "PPG red": (RED[::red_stride], 100 // red_stride), "PPG IR": (IR, 100)}
    limits = {"physical_min": 0, "physical_max": 65535, "digital_min": -32768, "digital_max": 32767}
    path = tmp_path / "recording.edf"
    with pyedflib.EdfWriter(str(path), 3, getattr(pyedflib, f"FILETYPE_{kind}")) as writer:
        for at, (label, (_, rate_hz)) in enumerate(signals.items()):
            writer.setSignalHeader(at, {"label": label, "dimension": "", "sample_frequency": rate_hz, **limits})
        writer.writeSamples([(values - 32768).astype(np.int32) for values, _ in signals.values()], digital=True)
    assert_alike(expected, path, tolerance=1e-6 if red_stride == 1 else 0.01)


@pytest.mark.parametrize("is_compressed", [False, True])
def test_mat(is_compressed, expected, tmp_path):
    def saved(variables):
        scipy.io.savemat(tmp_path / "recording.mat", variables, do_compression=is_compressed)
        return tmp_path / "recording.mat"

    assert_alike(expected, saved({"t": TIME_S, "red": RED.astype(np.uint16), "ir": IR[:, None], "note": "left hand"}))
    assert_alike(expected, saved({"red": RED.astype(np.float32), "ir": IR.astype(np.int64), "Fs": 100}))
    nested = {"ppg": {"red": RED, "ir": IR, "fs": 100}, "ecg": {"v": np.zeros(5000), "fs": 250}}
    assert "`data.ppg.fs`" in str(assert_alike(expected, saved({"data": nested}))["warnings"])
    for matrix in (np.c_[RED, IR], np.c_[RED, IR].T):
        assert_alike(expected, saved({"sig": matrix}), "--rate-hz", 100, "--red", "sig 1", "--ir", "sig 2")
    with pytest.raises(RuntimeError, match="no vector or matrix"):
        plethsim("analyze", saved({"note": "left hand"}))


def test_mat_in_hdf5(expected, tmp_path):
    path = tmp_path / "recording.mat"
    arrays = {"signal/red": (RED.astype("u2"), "uint16"), "signal/ir": (IR, "double"), "param/fs": ([100.0], "double")}
    with h5py.File(path, "w", userblock_size=512) as file:
        for name, (values, kind) in {**arrays, "red_note": (np.zeros(9000, "u2"), "char")}.items():
            file.create_dataset(name, data=[values], compression="gzip").attrs["MATLAB_class"] = np.bytes_(kind)
    with path.open("r+b") as file:
        file.write(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")
    assert_alike(expected, path)


@pytest.mark.parametrize("has_clock", [False, True])
def test_xlsx(has_clock, expected, tmp_path):
    workbook = openpyxl.Workbook()
    workbook.active.append(["Subject", 7])
    sheet = workbook.create_sheet("Samples")
    for row in (["Oximeter log"], [], [None, "time", "red", "ir"]):
        sheet.append(row)
    start = datetime.datetime(2024, 2, 29, 23, 59, 50)
    for time_s, red, ir in zip(TIME_S, RED, IR, strict=True):
        sheet.append([None, start + datetime.timedelta(seconds=time_s) if has_clock else time_s, red, ir])
    workbook.save(tmp_path / "log.xlsx")
    assert_alike(expected, tmp_path / "log.xlsx", tolerance=1e-4)


def test_a_curve_in_xlsx(tmp_path):
    workbook = openpyxl.Workbook()
    points = [[600, 0.125], [700.5, 1], [1000, 0.25]]
    for row in [["nm", "response"], *points]:
        workbook.active.append(row)
    workbook.save(tmp_path / "curve.xlsx")
    settings = {"probe.detectors.photodiode.response_curve": str(tmp_path / "curve.xlsx")}
    assert plethsim("show", "oximeter-patch", settings=settings)["probe"]["detectors"][0]["response_curve"] == points


def write_wfdb(folder, name, signals, form="16", frame_rate_hz=RATE_HZ, per_frame=(1, 1)):
    wfdb.wrsamp(
        name,
        frame_rate_hz,
        ["NU"] * len(signals),
        list(signals),
        e_d_signal=[values.astype(np.int64) for values in signals.values()],
        samps_per_frame=list(per_frame),
        fmt=[form] * len(signals),
        adc_gain=[2.0] * len(signals),
        baseline=[0] * len(signals),
        write_dir=str(folder),
    )
    return folder / f"{name}.hea"


@pytest.mark.parametrize("form", ["16", "516", "524"])
@pytest.mark.parametrize("per_frame", [1, 50])
def test_wfdb_in_flac_and_with_many_samples_a_frame(form, per_frame, expected, tmp_path):
    header = write_wfdb(tmp_path, "r", {"red": RED, "ir": IR}, form, RATE_HZ // per_frame, [per_frame] * 2)
    assert assert_alike(expected, header)["warnings"] == []


@pytest.mark.parametrize("form", ["16", "516"])
def test_wfdb_with_several_rates(form, expected, tmp_path):
    header = write_wfdb(tmp_path, "r", {"red": RED[::2], "ir": IR}, form, 10, [5, 10])
    assert_alike(expected, header, tolerance=0.01)


def test_wfdb_in_segments_that_differ_in_their_signals(expected, tmp_path):
    def joined(lengths):
        record = wfdb.MultiRecord(
            record_name="whole", n_sig=2, fs=RATE_HZ, sig_len=sum(lengths.values()), seg_name=list(lengths)
        )
        record.n_seg, record.seg_len = len(lengths), list(lengths.values())
        record.wrheader(write_dir=str(tmp_path))
        return tmp_path / "whole.hea"

    write_wfdb(tmp_path, "first", {"red": RED[:900], "ir": IR[:900]})
    write_wfdb(tmp_path, "second", {"ir": IR[900:], "red": RED[900:]}, "516")
    assert_alike(expected, joined({"first": 900, "second": 1100}))
    found = plethsim("analyze", joined({"first": 900, "~": 1000, "second": 1100}))
    assert np.ravel(found["usable_stretches_s"]) == pytest.approx([0, 9, 19, 30], abs=0.05)
