"""The cost of housings, of a round finger, of their subjects and sweeps, and the truth of the time left.

Usage: MCML=path/to/mcml EARLIER=path/to/plethsim python benches/housings.py [PART ...]
EARLIER is a release build of commit 8c2fe12. The parts are the functions in `PARTS`.
"""

import itertools
import math
import os
import pty
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from harness import PLETHSIM, ROOT, mci_run, measure, peer, ratio, workload, write_mci
from speed import RINGS_ONLY

SEEDS = itertools.count(1)
ONE_CORE = ["--backend", "cpu", "--threads", "1"]
MCML_PHOTONS = 30_000
SUBJECTS = 200
IN_THE_DARK = "format = 1\nextends = 'green-wrist'\nreplace = ['ambient']\n"
# An emitter in a black well that cuts the window, in the keys that the earlier build knows too.
WELL = """format = 1
tissue.site = "forearm"
[probe]
gap_mm = 0.4
window = { thickness_mm = 0.5, n = 1.52 }
emitters = [{ name = "led", position_mm = [0, 0], size_mm = [0.3, 0.3], wavelength_nm = 940, fwhm_nm = 42 }]
detectors = [{ name = "pd", position_mm = [4, 0], size_mm = [2.1, 2.1] }]
channels = [{ name = "infrared", emitters = ["led"], detector = "pd" }]
barriers = [
  { name = "e", position_mm = [1.35, 0], size_mm = [0.5, 3.2], cuts_window = true },
  { name = "w", position_mm = [-1.35, 0], size_mm = [0.5, 3.2], cuts_window = true },
  { name = "n", position_mm = [0, 1.35], size_mm = [3.2, 0.5], cuts_window = true },
  { name = "s", position_mm = [0, -1.35], size_mm = [3.2, 0.5], cuts_window = true },
]
"""
# Layers by their coefficients need no traces for the effect of scattering, so a design of these is one sweep alone.
SWEPT = f"""format = 1
extends = '{ROOT / "reference" / "red-skin.toml"}'
replace = ["probe.channels.near", "probe.detectors.near"]
[probe]
gap_mm = 0.4
window = {{ thickness_mm = 0.5, n = 1.52 }}
wells = [{{ name = "led", position_mm = [0, 0], diameter_mm = 1.6, wall_mm = 0.3, cuts_window = true }}]
groups = [{{ name = "led", emitters = ["led"], wells = ["led"] }}]
"""


def written(folder: Path, name: str, text: str) -> Path:
    (folder / name).write_text(text)
    return folder / name


def seconds_to_one_per_cent(executable: str, scenario: object, precision: float) -> float:
    """The CPU time of a trace, scaled by the square of the error that it has reached."""
    usage = measure(executable, "trace", scenario, "--precision", precision, "--seed", next(SEEDS), *ONE_CORE, "--json")
    errors = [it["standard_error"] / it["detected_fraction"] for it in usage.json()["channels"]]
    return usage.cpu_s * statistics.fmean(error**2 for error in errors) / 0.01**2


def traces(folder: Path) -> bool:
    cases: list[tuple[str, object, float, float]] = [
        ("green behind a window and walls", written(folder, "dark.toml", IN_THE_DARK), 0.007, 5),
        ("infrared in a well", written(folder, "well.toml", WELL), 0.007, 5),
        ("finger-clip", "finger-clip", 0.01, 3),
        ("flat: red-skin", ROOT / "reference" / "red-skin.toml", 0.001, 0.95),
        ("flat: water-band", ROOT / "reference" / "water-band.toml", 0.0015, 0.95),
        ("flat: oximeter-patch", "oximeter-patch", 0.004, 0.95),
        ("flat: glucose-nicu", "glucose-nicu", 0.007, 0.95),
    ]
    met = []
    for name, source, precision, bar in cases:
        # Both builds trace the tissue and the parts that the earlier one had.
        scenario = written(folder, "shown.toml", measure(peer("EARLIER"), "show", source).stdout)
        earlier, ours = (
            partial(seconds_to_one_per_cent, it, scenario, precision) for it in (peer("EARLIER"), PLETHSIM)
        )
        met.append(ratio(f"{name}: faster by", earlier, ours, bar))
    return all(met)


def ambient(folder: Path) -> bool:
    """The lamp may cost as much as the band's one channel."""

    def seconds(scenario: object) -> float:
        return measure(PLETHSIM, "trace", scenario, "--seed", next(SEEDS), *ONE_CORE).cpu_s

    dark = written(folder, "dark.toml", IN_THE_DARK)
    return ratio("green-wrist without its lamp, over with", lambda: seconds(dark), lambda: seconds("green-wrist"), 0.5)


def in_mcml_photons(folder: Path, name: str, seconds: Callable[[], float], bar: float) -> bool:
    """MCML is timed before and after."""
    mci = write_mci(folder / "run.mci", [mci_run("run.mco", MCML_PHOTONS, workload("skin"), RINGS_ONLY)])
    before_s = measure(peer("MCML"), mci, folder=folder).cpu_s
    own_s = seconds()
    photons = own_s * 2 * MCML_PHOTONS / (before_s + measure(peer("MCML"), mci, folder=folder).cpu_s)
    print(f"{name}: {photons:,.0f} photons ({own_s:.2f} s), bar {bar:,.0f}: {'met' if photons <= bar else 'MISSED'}")
    return photons <= bar


def subjects(folder: Path) -> bool:
    def each_s(scenario: str) -> float:
        shutil.rmtree(folder / "set", ignore_errors=True)
        return (
            measure(
                PLETHSIM, "dataset", *scenario.split(), "--subjects", SUBJECTS, *ONE_CORE, "-o", folder / "set"
            ).cpu_s
            / SUBJECTS
        )

    bars = {"green-wrist": 10_000, "finger-clip": 25_000, "watch --set population.base=active": 20_000}
    met = [in_mcml_photons(folder, f"a subject of {name}", partial(each_s, name), bar) for name, bar in bars.items()]
    return all(met)


def bundled(folder: Path) -> bool:
    def seconds(scenario: str) -> float:
        return measure(PLETHSIM, "simulate", scenario, *ONE_CORE, "-o", folder / "out").cpu_s

    names = [it["name"] for it in measure(PLETHSIM, "list", "--json").json()["scenarios"]]
    names.remove("glucose-nicu-sucrose")
    met = [in_mcml_photons(folder, f"simulate {name}", partial(seconds, name), 150_000) for name in names]
    return all(met)


def sweep(folder: Path) -> bool:
    """37 spacings to 1 %, against a trace at the farthest to the error that the sweep has there."""
    scenario = written(folder, "swept.toml", SWEPT)
    errors = []

    def sweep_s() -> float:
        spacings = ["--spacing-mm", "3:12:0.25", "--precision", 0.01]
        usage = measure(PLETHSIM, "design", scenario, *spacings, "--seed", next(SEEDS), *ONE_CORE, "--json")
        farthest = usage.json()["channels"][0]["curve"][-1]
        errors.append(farthest["standard_error"] / farthest["detected_fraction"])
        return usage.cpu_s

    def four_traces_s() -> float:
        farthest = ["--set", "probe.detectors.far.position_mm=[12, 0]", "--precision", errors[-1]]
        return 4 * measure(PLETHSIM, "trace", scenario, *farthest, "--seed", next(SEEDS), *ONE_CORE).cpu_s

    return ratio("four traces over 37 spacings with a well that moves", four_traces_s, sweep_s, 1)


def differences(_: Path) -> bool:
    met = []
    sides = (f"{{ name = '{side}', emitters = ['{side}'], barriers = ['{side}'] }}" for side in ("left", "right"))
    group = f"probe.groups=[{', '.join(sides)}]"
    for name, axis in [
        ("green-wrist 0.05 mm wider", ["green-wrist", "--set", group, "--spacing-mm", "3,3.05"]),
        ("green-wrist lifted 0.5 and 0.55 mm", ["green-wrist", "--vary", "probe.lift_mm=0.5:0.55:0.05"]),
        ("green-wrist lifted 0.2 and 0.22 mm", ["green-wrist", "--vary", "probe.lift_mm=0.2:0.22:0.02"]),
        ("green-wrist lifted 0.2 and 0.25 mm", ["green-wrist", "--vary", "probe.lift_mm=0.2:0.25:0.05"]),
        (
            "oximeter-patch lifted 0.2 and 0.25 mm",
            ["oximeter-patch", "--precision", "0.03", "--vary", "probe.lift_mm=0.2:0.25:0.05"],
        ),
    ]:
        logs, variances = [], []
        for seed in range(60):
            options = [*axis, "--skin-tones", "light", "--seed", seed, "--json"]
            curve = measure(PLETHSIM, "design", *options).json()["channels"][0]["curve"]
            logs.append(math.log(curve[1]["detected_fraction"] / curve[0]["detected_fraction"]))
            variances.append(sum((it["standard_error"] / it["detected_fraction"]) ** 2 for it in curve))
        share = statistics.stdev(logs) / math.sqrt(statistics.fmean(variances))
        met.append(share <= 0.2)
        print(f"{name}: the noise is {share:.3f} of independent traces', bar 0.2: {'met' if met[-1] else 'MISSED'}")
    return all(met)


def time_left(folder: Path) -> bool:
    """What the bar says a quarter, half and three quarters of the way, beside the time that was then left.

    It must be right within a factor of two, give or take the two seconds of its rounding and its delay.
    """
    met = []
    for command in [
        "trace finger-clip --precision 0.002",
        "simulate flow-phantom --precision 0.003 -o out",
        "design finger-clip --spacing-mm 0:6:0.5 -o out",
        "design green-wrist --precision 0.01 -o out",
        "dataset finger-clip --subjects 100 -o timed",
    ]:
        reader, writer = pty.openpty()
        start_s = time.perf_counter()
        said: list[tuple[float, float]] = []
        terminal = os.environ | {"TERM": "xterm"}
        with subprocess.Popen(
            [PLETHSIM, *command.split()], cwd=folder, env=terminal, stdout=subprocess.DEVNULL, stderr=writer
        ):
            os.close(writer)
            while text := read_or_end(reader):
                for number, unit in re.findall(r"about (\d+) (s|min) left", text):
                    said.append((time.perf_counter() - start_s, float(number) * (1 if unit == "s" else 60)))
        total_s = time.perf_counter() - start_s
        nearest = [min(said, key=lambda it: abs(it[0] - share * total_s)) for share in (0.25, 0.5, 0.75)]
        print(f"{command}:", ", ".join(f"{left_s:.0f} s for {total_s - at_s:.0f}" for at_s, left_s in nearest))
        met += [(total_s - at_s) / 2 - 2 <= left_s <= 2 * (total_s - at_s) + 2 for at_s, left_s in nearest]
    return all(met)


def read_or_end(reader: int) -> str:
    """A terminal whose other end has closed gives an error in place of an end of file."""
    try:
        return os.read(reader, 65536).decode(errors="replace")
    except OSError:
        return ""


PARTS = [traces, ambient, subjects, bundled, sweep, differences, time_left]

if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        results = [part(Path(scratch)) for part in PARTS if part.__name__ in sys.argv[1:] or len(sys.argv) == 1]
    sys.exit(0 if all(results) else 1)
