"""What the circulation costs beside an earlier build's pulse, and the memory of a night with apnoeas.

Usage: EARLIER=path/to/plethsim python benches/living_pulse.py

EARLIER is a release build of commit 968399f, whose only pulse is the formula.
"""

import sys
import tempfile
from functools import partial
from pathlib import Path

from harness import PLETHSIM, measure, measure_alone, peer, ratio

LEAST_SPEED_RATIO = 0.5
MOST_NIGHT_MB = 100
# A cheap front end and a low frame rate leave the circulation the largest share of the work.
CASES = [
    ("oximeter-patch", 100, 30),
    ("oximeter-patch", 100, 1800),
    ("oximeter-patch", 25, 1800),
    ("glucose-nicu", 200, 30),
    ("finger-clip", 100, 1800),
]
APNOEA = "name = 'apnoea', kind = 'sleep-apnoea', start_s = 0, duration_s = 28800, apnoeas_per_hour = 40"


def record_s(executable: str, scenario: Path) -> float:
    usage = measure(executable, "bench", "--record", scenario, "--backend", "cpu", "--threads", 1, "--json")
    return float(usage.json()["record_s"])


def main(folder: Path) -> bool:
    met = []
    scenario = folder / "case.toml"
    for name, rate_hz, duration_s in CASES:
        keys = f"photons = 8000\nduration_s = {duration_s}\nfrontend.frame_rate_hz = {rate_hz}"
        scenario.write_text(f'format = 1\nextends = "{name}"\n{keys}\n')
        earlier, present = (partial(record_s, executable, scenario) for executable in (peer("EARLIER"), PLETHSIM))
        met.append(ratio(f"speed on {name} for {duration_s} s at {rate_hz} Hz", earlier, present, LEAST_SPEED_RATIO))
    options = [
        "--duration-s",
        28800,
        "--set",
        f"physiology.events=[{{ {APNOEA} }}]",
        "--backend",
        "cpu",
        "-o",
        folder / "night",
    ]
    night = measure_alone(PLETHSIM, "simulate", "oximeter-patch", *options)
    met.append(night.peak_mb < MOST_NIGHT_MB)
    verdict = "met" if met[-1] else "MISSED"
    print(f"eight hours with 40 apnoeas an hour: {night.cpu_s:.0f} s of CPU time and {night.peak_mb:.0f} MB: {verdict}")
    return all(met)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(0 if main(Path(scratch)) else 1)
