"""Fits how the tissue under a watch answers movement, and writes the sizes into the project's files.

Usage: python validation/fit_motion.py [--write]

The light is nearly linear in each mechanism's size. So the same subjects are simulated once with none of them and once
with each, and the search only adds those records up. The targets are the medians and quartiles of BAMI-2's odd-numbered
people, and the ratios between the colours of the one person of the three-colour recordings.
"""

import sys
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np
from fitted_files import store_constants
from motion_measures import Floats, Wrist, colour_figures, people, three_colour_people, treadmill_figures
from product import ROOT
from scipy import optimize
from simulated_wrists import TREADMILL, wrists

FITTED = ROOT / "src" / "physiology" / "activity" / "fitted.toml"
SUBJECTS = 40
# Each mechanism's size, with its bounds. No study gives these, so the bounds are only what is physically possible.
BOUNDS = {
    "arterial_sloshing_fraction": (0.01, 1.0),
    "skin_blood_per_kpa": (0.001, 0.1),
    "deep_blood_per_kpa": (0.005, 0.3),
    "flexing_blood_fraction": (0.005, 0.5),
    "tendon_blood_fraction": (0.005, 0.5),
    "surface_texture_per_mm": (0.0005, 0.05),
    "deep_texture_per_mm": (0.03, 2.0),
}
TRIED = {name: float(np.sqrt(low * high)) for name, (low, high) in BOUNDS.items()}
# The error that counts as 1 in each figure's median, on the scale that `scaled` gives it.
TOLERANCES = {
    "off_pulse_ratio": 0.1,
    "peak_is_pulse": 0.15,
    "coherence": 0.1,
    "explained": 0.08,
    "stride_ratio": 0.2,
    "step_ratio": 0.2,
    "slow_noise_ratio": 0.2,
    "red_over_green": 0.6,
    "infrared_over_green": 0.25,
    "red_with_infrared": 0.1,
    "green_with_infrared": 0.07,
    "infrared_explained": 0.15,
}
# A standing wrist has no cadence, and a walker's is too near the heart's to be told from it.
MEANINGLESS = ("rest.coherence", "rest.explained", "rest.stride_ratio", "rest.step_ratio", "walk.step_ratio")


def tolerance(name: str) -> float:
    """How much people fidget as they wait for a treadmill says little of the tissue, so rest counts for less."""
    return TOLERANCES[name.split(".")[-1]] * (3 if name.startswith("rest.") else 1)


def scaled(name: str, values: Floats) -> Floats:
    return np.log(values) if name.endswith("_ratio") or "_over_" in name else values


def medians(rows: list[dict[str, float]]) -> dict[str, float]:
    fitted = [name for name in rows[0] if name.split(".")[-1] in TOLERANCES]
    return {name: float(np.median(scaled(name, np.array([row[name] for row in rows])))) for name in fitted}


def records(folder: Path, sizes: dict[str, float]) -> list[Wrist]:
    settings = TREADMILL | {"frontend.sample_rate_hz": 25, "seed": 7, "precision": 0.1, "pilot_photons": 1024}
    settings["population.without"] = ["wearing.other_devices_scale"]
    # A setting would keep the population from spreading a size, and a scenario's file does not.
    limb = dict.fromkeys(BOUNDS, 0.0) | sizes
    return wrists(folder, SUBJECTS, settings, replace=["ambient"], physiology={"limb": limb})


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        plain = records(Path(scratch, "plain"), {})
        each = [records(Path(scratch, name), {name: size}) for name, size in TRIED.items()]
    effects = np.array([[own.blood - base.blood for own, base in zip(it, plain, strict=True)] for it in each])
    targets = medians([treadmill_figures(it) for it in people("odd")]) | medians(three_colour_people())
    targets = {name: value for name, value in targets.items() if name not in MEANINGLESS}

    def ours(ln_scales: Floats) -> dict[str, float]:
        added = np.tensordot(np.exp(ln_scales), effects, 1)
        mixed = [replace(base, blood=base.blood + more) for base, more in zip(plain, added, strict=True)]
        return medians([treadmill_figures(it) | colour_figures(it) for it in mixed])

    def residuals(ln_scales: Floats) -> Floats:
        found = ours(ln_scales)
        misses = [(found[name] - value) / tolerance(name) for name, value in targets.items()]
        # A size that the figures do not fix stays near the middle of its bounds.
        return np.concatenate([misses, ln_scales / 1.5])

    limits = np.log([[bound / TRIED[name] for bound in BOUNDS[name]] for name in BOUNDS]).T

    # A median has kinks, so the slopes are taken over wide steps.
    def slopes(at: Floats) -> Floats:
        here = residuals(at)
        return np.transpose([(residuals(at + step) - here) / 0.3 for step in 0.3 * np.eye(len(at))])

    best = optimize.least_squares(residuals, np.zeros(len(BOUNDS)), slopes, tuple(limits), max_nfev=6, ftol=0.02).x
    for name, value in ours(best).items():
        if name in targets:
            print(f"{name:28}{value:8.2f}{targets[name]:8.2f}")
    sizes = {name: float(size * np.exp(ln_scale)) for (name, size), ln_scale in zip(TRIED.items(), best, strict=True)}
    print(sizes)
    if "--write" in sys.argv:
        store_constants(sizes, FITTED)


if __name__ == "__main__":
    main()
