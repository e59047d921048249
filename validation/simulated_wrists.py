"""Subjects of `watch` as records like those of the treadmill."""

from pathlib import Path

import h5py
import numpy as np
import product
from motion_measures import RATE_HZ, Floats, Wrist
from scipy import signal

# BAMI-2's protocol, with the efforts and the cadences of its odd-numbered people.
TREADMILL: dict[str, object] = {
    "duration_s": 300,
    "physiology.activities": [
        {"name": "rest", "kind": "standing", "effort_fraction": 0.2},
        {"name": "walk", "kind": "walking", "start_s": 75, "effort_fraction": 0.35, "cadence_per_min": 105},
        {"name": "run", "kind": "running", "start_s": 195, "effort_fraction": 0.82, "cadence_per_min": 163},
    ],
    "population.draws": [
        {
            "name": "effort",
            "keys": ["physiology.activities.*.effort_fraction"],
            "acts_as": "offset",
            "range": [-0.1, 0.1],
        },
        {"name": "steps", "keys": ["physiology.activities.walk.cadence_per_min"], "range": [92, 114]},
        {"name": "strides", "keys": ["physiology.activities.run.cadence_per_min"], "range": [152, 174]},
    ],
}


def wrists(folder: Path, subjects: int, settings: dict[str, object], **tables: object) -> list[Wrist]:
    """Makes and reads a dataset of the population `active`. The last arguments are laid over `watch` as a file."""
    settings = {"population.base": "active"} | settings
    scenario = product.write_scenario(folder.with_suffix(".toml"), extends="watch", **tables)
    product.plethsim("dataset", scenario, "--subjects", subjects, "-o", folder, settings=settings)
    found: list[Wrist] = []
    for path in sorted(folder.glob("shard-*.h5")):
        with h5py.File(path) as shard:
            factor = round(shard.attrs["frame_rate_hz"] / RATE_HZ)
            light = np.stack([shard[f"channels/{name}/light"] for name in ("green", "red", "infrared")], axis=1)
            axes_mg = np.stack([shard[f"sensors/acceleration_{axis}_mg"] for axis in "xyz"], axis=1)
            rates_bpm = np.array(shard["truth/heart_rate_bpm"], float)[:, ::factor]
            kinds = np.array(shard["truth/activity"], float)[:, ::factor]
        blood = thinned(-np.log(light.astype(float)), factor)
        found += map(Wrist, blood, thinned(axes_mg / 1e3, factor), rates_bpm, kinds)
    return found


def thinned(values: Floats, factor: int) -> Floats:
    return np.asarray(signal.resample_poly(values, 1, factor, axis=-1, padtype="line")) if factor > 1 else values
