"""The cost of an optimisation and of a production run.

Usage: MCML=path/to/mcml python benches/layouts.py
"""

import sys
import tempfile
from pathlib import Path

from harness import PLETHSIM, measure
from housings import ONE_CORE, in_mcml_photons

# Each of these changes the light of every channel, which is the dearest kind of key.
WATCH_KEYS = [
    "probe.groups.photodiodes.position_mm.0=3.6:7",
    "probe.gap_mm=0.3:1",
    "probe.window.thickness_mm=0.5:1.2",
    "probe.wells.leds.diameter_mm=1.8:3.2",
]


def main(folder: Path) -> bool:
    def seconds(*arguments: object) -> float:
        return measure(PLETHSIM, *arguments, *ONE_CORE, "-o", folder / "out").cpu_s

    free = [word for key in WATCH_KEYS for word in ("--free", key)]
    units = ["--units", 1000, "--spec", "ratio_of_ratios<=0.5"]
    met = [
        in_mcml_photons(folder, "watch, four keys, five tones", lambda: seconds("optimize", "watch", *free), 2e6),
        in_mcml_photons(folder, "1,000 units of max30102", lambda: seconds("tolerance", "max30102", *units), 5e5),
    ]
    return all(met)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        sys.exit(0 if main(Path(scratch)) else 1)
