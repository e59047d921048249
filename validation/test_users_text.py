"""Awkward text, wherever a user can give it, is refused or comes out as the same inert text."""

import csv
import json
import math
import re
import shutil
import sys
import tomllib
from html.parser import HTMLParser
from pathlib import Path

import h5py
import pytest
import wfdb
from product import plethsim, write_scenario

# Each element or attribute that it could make is called "planted", but for the script.
MARKUP = "</title></text></svg><script>x</script><planted a=' planted=' '> &amp; & {{ 6*7 }} --> é光"
# A table's reader drops double quotes and ends a row at a line break. A file's name cannot hold a slash.
HEADING = f"=1+1 ../{MARKUP}"
PROSE = f'=1+1 {MARKUP} " planted=" """ \\ ../a/b\n[planted]\r# @end'
FILE_NAME = "=1+1 <script><planted a=' planted=' '> \" &amp; {{ 6*7 }} é光\n[planted]"
FORMULA_STARTS = ("=", "+", "-", "@", "\t", "\r")
QUICK = ["--photons", 2000, "--threads", 1, "--backend", "cpu"]
SMALL_TRIAL = ["--target", "heart-rate", "--subjects", 3, "--calibration-subjects", 2]
# The oddest that a name may be.
NAMES = {
    kind: f"1+1 - {kind}.é光"
    for kind in ["layer", "vessel", "emitter", "detector", "channel", "output", "grating", "event", "motion", "draw"]
}
BAD_NAMES = ["<script>", "a</svg>", "a&b", 'a"b', "a'b", "a{{ 1 }}", "a,b", "a/b", "a\\b", "a\nb", "a\tb", "a\u202eb"]
BAD_NAMES += ["=a", "+a", "-a", "@a", " a", "../a", "a..b", "..", ".", ""]


class Page(HTMLParser):
    """A report that has been checked to hold nothing active, with its text and the text of its charts."""

    def __init__(self, path):
        super().__init__()
        self.text, self.chart_text, self.open_charts = "", "", 0
        self.feed(path.read_bytes().decode())
        assert self.open_charts == 0

    def handle_starttag(self, tag, attrs):
        assert tag not in ("script", "planted")
        assert not [name for name, _ in attrs if "planted" in name or name.startswith("on")]
        self.open_charts += tag == "svg"

    def handle_endtag(self, tag):
        self.open_charts -= tag == "svg"
        assert self.open_charts >= 0

    def handle_data(self, data):
        self.text += data
        self.chart_text += data if self.open_charts else ""


def cells(path):
    """Of a table that has been checked to be rectangular, and to hold no formula."""
    with path.open(encoding="utf-8", newline="") as file:
        rows = list(csv.reader(file))
    assert len({len(row) for row in rows}) == 1
    found = {cell for row in rows for cell in row}
    is_number = re.compile(r"-[\d.]+(e[-+]?\d+)?").fullmatch
    assert not [cell for cell in found if cell.startswith(FORMULA_STARTS) and not is_number(cell)]
    return found


def files_in(folder):
    return {path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file()}


def write_table(path, headings, rows):
    with path.open("w", encoding="utf-8", newline="") as file:
        csv.writer(file).writerows([headings, *rows])
    return path


def write_awkward_scenario(path, **names):
    name = NAMES | names
    tissue = {"kind": "dermis", "water_fraction": 0.65, "arterial_blood_fraction": 0.01, "venous_blood_fraction": 0.02}
    vessel = {"kind": "artery", "diameter_mm": 1.0, "depth_mm": 2.0, "offset_mm": 0.0}
    emitter = {"position_mm": [-2, 0], "diameter_mm": 0.4, "wavelength_nm": 850, "fwhm_nm": 20, "power_mw": 0.3}
    grating = {"shift_pm_per_kpa": 6, "shift_pm_per_kelvin": 20, "reference_temperature_c": 30, "resolution_pm": 0.2}
    event = {"kind": "desaturation", "start_s": 1, "duration_s": 2, "saturation_percent": 95}
    draw = {"keys": ["physiology.heart_rate_bpm"], "range": [60, 70], "source": f"source {PROSE}"}
    return write_scenario(
        path,
        extends="oximeter-patch",
        replace=["tissue", "probe"],
        description=f"description {PROSE}",
        duration_s=8,
        tissue={
            "layers": [{"name": name["layer"], "thickness_mm": 5, "composition": tissue}],
            "vessels": [{"name": name["vessel"], **vessel}],
        },
        probe={
            "emitters": [{"name": name["emitter"], **emitter}],
            "detectors": [{"name": name["detector"], "position_mm": [0, 0], "diameter_mm": 2}],
            "channels": [{"name": name["channel"], "emitters": [name["emitter"]], "detector": name["detector"]}],
        },
        physiology={
            "events": [{"name": name["event"], **event}],
            "motion": [{"name": name["motion"], "coupling_fraction": 0.001, "frequency_hz": 4.5}],
        },
        frontend={
            "outputs": [{"name": name["output"], "channel": name["channel"]}],
            "gratings": [{"name": name["grating"], "rate_hz": 5, **grating}],
        },
        population={"base": "none", "draws": [{"name": name["draw"], **draw}]},
        notes=[
            {"keys": ["tissue", "physiology"], "assumed": True, "text": f"assumed {PROSE}"},
            {"keys": ["probe", "frontend"], "text": f"sourced {PROSE}"},
        ],
    )


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    return write_awkward_scenario(tmp_path_factory.mktemp("scenario") / f"{FILE_NAME}.toml")


@pytest.fixture(scope="module")
def simulated(scenario, tmp_path_factory):
    folder = tmp_path_factory.mktemp("simulated")
    plethsim("simulate", scenario, *QUICK, "-o", folder)
    return folder


@pytest.fixture(scope="module")
def dataset(scenario, tmp_path_factory):
    folder = tmp_path_factory.mktemp("dataset")
    plethsim("dataset", scenario, *QUICK, "--subjects", 2, "-o", folder)
    return folder


@pytest.mark.parametrize("kind", NAMES)
def test_a_name_that_could_be_markup_a_formula_or_a_path_is_refused(tmp_path, kind):
    for name in BAD_NAMES:
        with pytest.raises(RuntimeError, match=r"(?s)ended with 2: .*must start with a letter or a digit"):
            plethsim("show", write_awkward_scenario(tmp_path / "bad.toml", **{kind: name}))


@pytest.mark.parametrize("name", ["time_s", "acceleration_x_mg", NAMES["channel"] + "_drive"])
@pytest.mark.parametrize("kind", ["output", "grating"])
def test_a_name_cannot_take_the_place_of_another_column(tmp_path, kind, name):
    with pytest.raises(RuntimeError, match=f"(?s)ended with 2: .*{re.escape(name)}"):
        plethsim("show", write_awkward_scenario(tmp_path / "bad.toml", **{kind: name}))


def test_a_simulation_keeps_the_text_in_its_report_and_its_table(simulated):
    assert files_in(simulated) == {"report.html", "recording.csv", "recording.h5"}
    page = Page(simulated / "report.html")
    for text in [FILE_NAME, f"description {PROSE}", f"assumed {PROSE}", f"sourced {PROSE}"]:
        assert text in page.text
    assert not [kind for kind, name in NAMES.items() if name not in page.text and kind != "draw"]
    assert NAMES["emitter"] in page.chart_text
    assert {NAMES["channel"], NAMES["output"], NAMES["grating"]} <= cells(simulated / "recording.csv")


def test_each_name_is_one_step_of_an_hdf5_path(simulated):
    with h5py.File(simulated / "recording.h5") as file:
        assert set(file["channels"]) == set(file.attrs["channel_names"]) == {NAMES["channel"], NAMES["output"]}
        assert list(file["truth/events"]) == [NAMES["event"]]
        assert list(file["truth/motion"]) == [NAMES["motion"]]
        assert NAMES["grating"] in list(file["sensors"])
        assert tomllib.loads(file.attrs["scenario"])["description"] == f"description {PROSE}"


def test_a_null_character_is_refused_or_kept_in_hdf5(tmp_path):
    try:
        plethsim("simulate", "oximeter-patch", *QUICK, "-o", tmp_path, settings={"description": "a\0b"})
    except RuntimeError as error:
        assert re.search("ended with 2: .*description", str(error))
        return
    with h5py.File(tmp_path / "recording.h5") as file:
        assert tomllib.loads(file.attrs["scenario"])["description"] == "a\0b"


def test_a_dataset_keeps_the_text(dataset):
    page = Page(dataset / "card.html")
    for text in [f"description {PROSE}", f"source {PROSE}", NAMES["draw"], NAMES["channel"]]:
        assert text in page.text
    assert any(NAMES["draw"] in cell for cell in cells(dataset / "subjects.csv"))
    assert NAMES["draw"] in str(json.loads((dataset / "manifest.json").read_bytes()))
    with h5py.File(dataset / "shard-00000.h5") as file:
        assert list(file["parameters"]) == [NAMES["draw"]]
        assert NAMES["channel"] in list(file["channels"])
        assert tomllib.loads(file.attrs["scenario"])["description"] == f"description {PROSE}"


@pytest.mark.parametrize("record", ["recording", "subject_000000"])
def test_an_export_keeps_the_names_out_of_its_files_names(tmp_path, simulated, dataset, record):
    source = dataset if record != "recording" else shutil.copy(simulated / "recording.h5", tmp_path / f"{FILE_NAME}.h5")
    out = tmp_path / "out"
    plethsim("export", source, "-o", out)
    assert all(re.fullmatch(r"(recording|subject_\d+)(_truth|_beats)?\.\w+", name) for name in files_in(out))
    assert NAMES["channel"] in cells(out / f"{record}.csv")
    assert any(NAMES["event"] in cell for cell in cells(out / f"{record}_truth.csv"))
    cells(out / f"{record}_beats.csv")
    assert plethsim("analyze", out / f"{record}.hea")["channels"][0]["name"] == NAMES["channel"]


@pytest.mark.parametrize("name", ["1+1 - a.b", "grün", "光"])
def test_the_wfdb_package_reads_a_channels_name_or_the_export_warns(tmp_path, name):
    plethsim("simulate", write_awkward_scenario(tmp_path / "a.toml", channel=name), *QUICK, "-o", tmp_path)
    result = plethsim("export", tmp_path / "recording.h5", "--format", "wfdb", "-o", tmp_path)
    has_warned = any(name in warning for warning in result.get("warnings", []))
    assert wfdb.rdrecord(str(tmp_path / "recording")).sig_name[0] == name or (has_warned and not name.isascii())


def test_a_name_that_was_edited_in_hdf5_is_refused_on_export(tmp_path, simulated):
    source = shutil.copy(simulated / "recording.h5", tmp_path / "edited.h5")
    with h5py.File(source, "r+") as file:
        file.attrs["scenario"] = file.attrs["scenario"].replace(NAMES["output"], "=1+1")
        file["channels"].move(NAMES["output"], "=1+1")
    with pytest.raises(RuntimeError, match=r"(?s)ended with 2: .*does not match its checksum"):
        plethsim("export", source, "-o", tmp_path)
    with h5py.File(source, "r+") as file:
        del file.attrs["scenario_crc32"]
    with pytest.raises(RuntimeError, match=r"(?s)ended with 2: .*must start with a letter or a digit"):
        plethsim("export", source, "-o", tmp_path)


def test_a_label_that_was_added_in_hdf5_is_no_formula_on_export(tmp_path, simulated):
    source = shutil.copy(simulated / "recording.h5", tmp_path / "edited.h5")
    with h5py.File(source, "r+") as file:
        file["truth/=1+1"] = file["truth/pulse_wave"][:]
    plethsim("export", source, "--format", "csv", "-o", tmp_path)
    assert any(cell.endswith("=1+1") for cell in cells(tmp_path / "recording_truth.csv"))


def test_a_design_keeps_the_text(tmp_path, scenario):
    varied = f"tissue.layers.{NAMES['layer']}.thickness_mm=4,5"
    options = ["--spacing-mm", "2,3", "--skin-tones", "none", "--vary", varied]
    plethsim("design", scenario, *QUICK, *options, "-o", tmp_path)
    page = Page(tmp_path / "report.html")
    for text in [FILE_NAME, f"description {PROSE}", NAMES["channel"]]:
        assert text in page.text
    assert NAMES["layer"] in page.chart_text
    assert any(NAMES["channel"] in cell for cell in cells(tmp_path / "design.csv"))


def test_an_optimum_and_a_production_run_keep_the_text(tmp_path, scenario):
    free = f"tissue.layers.{NAMES['layer']}.thickness_mm=4,5"
    plethsim("optimize", scenario, *QUICK, "--free", free, "--skin-tones", "none", "-o", tmp_path / "best")
    spec = f"{NAMES['channel']}.light_na_per_ma>=90%"
    plethsim("tolerance", tmp_path / "best/best.toml", *QUICK, "--units", 5, "--spec", spec, "-o", tmp_path / "run")
    for folder in ("best", "run"):
        text = Page(tmp_path / folder / "report.html").text
        assert f"description {PROSE}" in text
        assert NAMES["channel"] in text
    assert any(NAMES["channel"] in cell for cell in cells(tmp_path / "run/units.csv"))


def test_a_design_keeps_the_name_of_a_sites_file(tmp_path):
    site = write_scenario(tmp_path / f"{FILE_NAME}.toml", tissue={"site": "forearm"})
    options = ["--spacing-mm", "2,3", "--skin-tones", "none", "--sites", site.name]
    plethsim("design", "oximeter-patch", *QUICK, *options, "-o", "out", folder=tmp_path)
    assert FILE_NAME in Page(tmp_path / "out/report.html").text
    cells(tmp_path / "out/design.csv")


@pytest.mark.parametrize(("start", "statement"), [("=", "print"), ("+", "print"), ("-", "exit"), ("@", "exit")])
def test_a_trial_keeps_its_command_and_what_the_program_prints(tmp_path, scenario, start, statement):
    printed = f"{start}printed {MARKUP}"
    (tmp_path / "program.py").write_text(f"from sys import exit\n{statement}({printed!r})\n", "utf-8")
    # So that the command starts as a formula does.
    (tmp_path / f"{start}1").symlink_to(Path(sys.executable).parent)
    command = f'{start}1/{Path(sys.executable).name} -S -X utf8 program.py "{MARKUP}" $(touch ran) ; > ran'
    plethsim("trial", scenario, *QUICK, f"--command={command}", *SMALL_TRIAL, "-o", "out", folder=tmp_path)
    assert not (tmp_path / "ran").exists()
    assert files_in(tmp_path / "out") == {"report.html", "records.csv", "trial.json"}
    page, table = Page(tmp_path / "out/report.html"), cells(tmp_path / "out/records.csv")
    assert FILE_NAME in page.text
    assert f"description =1+1 {MARKUP}" in page.text
    for text in [command, printed]:
        assert text in page.text
        assert any(text in cell for cell in table)


def test_a_trial_with_charts_keeps_its_command(tmp_path, scenario):
    command = f'"{sys.executable}" -S -c print(65) "{MARKUP}"'
    plethsim("trial", scenario, *QUICK, "--command", command, *SMALL_TRIAL, "-o", tmp_path)
    page = Page(tmp_path / "report.html")
    assert command in page.text
    assert page.chart_text


def test_an_analysis_keeps_the_files_name_and_its_headings(tmp_path):
    pulses = [(step / 50, math.sin(0.15 * step) + 0.4 * math.sin(0.3 * step)) for step in range(600)]
    rows = [[time_s, 5000 - 30 * pulse, 8000 - 90 * pulse] for time_s, pulse in pulses]
    headings = [f"{HEADING} red", f"{HEADING} ir"]
    recording = write_table(tmp_path / f"{FILE_NAME}.csv", [f"{HEADING} time", *headings], rows)
    result = plethsim("analyze", recording, "-o", tmp_path / "out")
    assert result["ratio_channels"] == headings
    assert files_in(tmp_path / "out") == {"report.html"}
    page = Page(tmp_path / "out/report.html")
    for text in [FILE_NAME, *headings]:
        assert text in page.text


def test_an_analysis_keeps_a_recordings_names(tmp_path, simulated):
    plethsim("analyze", simulated / "recording.h5", "-o", tmp_path)
    assert NAMES["channel"] in Page(tmp_path / "report.html").text


def test_a_spectrum_keeps_the_scenarios_text(tmp_path, scenario):
    plethsim("spectrum", scenario, *QUICK, "--wavelength-nm", "500:700:100", "-o", tmp_path)
    assert FILE_NAME in Page(tmp_path / "report.html").text
    cells(tmp_path / "spectrum.csv")


def test_a_fit_keeps_the_files_name_and_its_heading(tmp_path):
    rows = [[nm, 0.2 + (nm - 450) / 1500] for nm in range(450, 901, 30)]
    measured = write_table(tmp_path / f"{FILE_NAME}.csv", ["nm", HEADING], rows)
    out = tmp_path / "out"
    plethsim("spectrum", "--fit", measured, *QUICK, "--wavelength-nm", "450:900:30", "-o", out)
    assert files_in(out) == {"report.html", "spectrum.csv", "tissue.toml"}
    source = f"{FILE_NAME}.csv, column {HEADING}"
    assert source in Page(out / "report.html").text
    cells(out / "spectrum.csv")
    written = tomllib.loads((out / "tissue.toml").read_bytes().decode())
    assert "planted" not in written
    assert any(source in note["text"] for note in written["notes"])
    plethsim("show", out / "tissue.toml")


def test_a_warning_keeps_the_name_and_the_heading_of_a_curves_file(tmp_path):
    curve = write_table(tmp_path / f"{FILE_NAME}.csv", [HEADING, "power"], [[0.64, 0], [0.66, 1], [0.68, 0]])
    settings = {"probe.emitters.red.spectrum_curve": str(curve), "duration_s": 2}
    plethsim("simulate", "oximeter-patch", *QUICK, "-o", tmp_path / "out", settings=settings)
    assert f"{FILE_NAME}.csv: `{HEADING}`" in Page(tmp_path / "out/report.html").text


def test_a_calibration_keeps_the_files_name_and_its_headings(tmp_path):
    rows = [[us, 2 + 1.3 * math.exp(-us / 20000), 3.3 - us / 4000] for us in range(500, 10001, 500)]
    decays = write_table(tmp_path / f"{FILE_NAME}.csv", ["time_us", f"dark {HEADING}", HEADING], rows)
    result = plethsim("calibrate", "glucose-nicu-timer", decays, "-o", tmp_path / "board.toml")
    assert list(dict(result["photocurrents_na"])) == [HEADING]
    written = tomllib.loads((tmp_path / "board.toml").read_bytes().decode())
    assert "planted" not in written
    assert any(FILE_NAME in note["text"] for note in written["notes"])
    plethsim("show", tmp_path / "board.toml")


def run_mcml(folder, output):
    (folder / "in.mci").write_text(f"1.0\n1\n{output} A\n100\n0.01 0.01\n2 2 2\n1\n1\n1.4 5 50 0.8 0.1\n1\n", "utf-8")
    return plethsim("mcml", "in.mci", "--threads", 1, "--backend", "cpu", folder=folder)


@pytest.mark.parametrize(
    "name", ["=1+1.mco", "-a.mco", "<script>&'{{1}}é光.mco", "$(a)`b`*.mco", "~/a.mco", "b/../b/a"]
)
def test_an_mcml_output_is_written_at_the_path_that_was_typed(tmp_path, name):
    assert run_mcml(tmp_path, name)["runs"][0]["file"] == name
    assert files_in(tmp_path) == {"in.mci", (tmp_path / name).resolve().relative_to(tmp_path.resolve()).as_posix()}
    assert name in (tmp_path / name).read_text("utf-8").split()


@pytest.mark.parametrize("name", ["a b.mco", "a\x1bb.mco", "..", "in.mci", "./in.mci", "new/../in.mci"])
def test_an_mcml_output_that_is_no_new_file_is_refused(tmp_path, name):
    with pytest.raises(RuntimeError, match=r"ended with 2: .*in\.mci:3: .*output file"):
        run_mcml(tmp_path, name)
    assert files_in(tmp_path) == {"in.mci"}
