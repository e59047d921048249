"""The figures by which movement in a simulated wrist is compared with movement in people.

They follow the methods that come with the BAMI recordings' summary (Lee, Chung and Lee; Chung et al. 2020).
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd  # type: ignore[import-untyped]
from numpy.typing import NDArray
from product import DATA
from scipy import signal

Floats = NDArray[np.float64]
RATE_HZ = 25
WINDOW = 8 * RATE_HZ
STEP = 2 * RATE_HZ
BAND = signal.butter(2, [0.5, 5], "bandpass", fs=RATE_HZ, output="sos")
FREQUENCIES_HZ = np.fft.rfftfreq(1024, 1 / RATE_HZ)
IN_BAND = (FREQUENCIES_HZ >= 0.5) & (FREQUENCIES_HZ <= 5)
# The stretches of a treadmill record that are measured, in seconds.
STAGES_S = {"rest": (10, 55), "walk": (95, 175), "run": (215, 295)}


@dataclass(frozen=True)
class Wrist:
    """One person's record at 25 Hz. `blood` has a row for each colour, green first, and rises at systole."""

    blood: Floats
    acceleration_g: Floats
    rate_bpm: Floats
    activity: Floats | None = None


def people(parity: str = "all") -> list[Wrist]:
    """The odd-numbered, the even-numbered or all people of BAMI-2."""
    table = pd.read_csv(DATA / "people" / "motion_bami2_25hz.csv")
    kept = {"odd": [1], "even": [0], "all": [0, 1]}[parity]
    return [
        Wrist(rows[["ppg"]].to_numpy(float).T, rows[["ax_mg", "ay_mg", "az_mg"]].to_numpy().T / 1e3, bpm)
        for number, rows in table.groupby("record")
        for bpm in [rows["ecg_bpm"].to_numpy(float)]
        if number % 2 in kept
    ]


def band_passed(values: Floats) -> Floats:
    return np.asarray(signal.sosfiltfilt(BAND, values))


def windows(values: Floats) -> Floats:
    """Windows of 8 s at steps of 2 s along the last axis."""
    return np.lib.stride_tricks.sliding_window_view(values, WINDOW, axis=-1)[..., ::STEP, :]


def spectra(values: Floats) -> Floats:
    """The power of each window in the band."""
    return np.asarray(np.abs(np.fft.rfft(windows(values) * np.hanning(WINDOW), 1024)[..., IN_BAND]) ** 2)


def stage_of(values: Floats, stage: str) -> Floats:
    start_s, end_s = STAGES_S[stage]
    return values[..., start_s * RATE_HZ : end_s * RATE_HZ]


def explained(light: Floats, acceleration_g: Floats) -> float:
    """The share of the variance that 7 taps of each axis predict, fitted on one half and tested on the other."""
    taps = np.concatenate([np.roll(acceleration_g, lag, axis=1) for lag in range(-6, 7, 2)]).T
    halves = np.array_split(np.arange(len(light)), 2)
    left = 0.0
    for fitted, tested in (halves, halves[::-1]):
        weights = np.linalg.solve(taps[fitted].T @ taps[fitted], taps[fitted].T @ light[fitted])
        left += np.sum((light[tested] - taps[tested] @ weights) ** 2)
    return float(1 - left / np.sum(light**2))


def figures(light: Floats, acceleration_g: Floats, rate_bpm: Floats) -> dict[str, float]:
    """The figures of one stage, whose light and acceleration have been band-passed."""
    hz = FREQUENCIES_HZ[IN_BAND]
    power = spectra(light)
    heart_hz = windows(rate_bpm).mean(axis=1, keepdims=True) / 60
    is_pulse = (np.abs(hz - heart_hz) <= 0.2) | (np.abs(hz - 2 * heart_hz) <= 0.25)
    welch: dict[str, Any] = {"fs": RATE_HZ, "nperseg": WINDOW}
    line_hz, shaking = signal.welch(acceleration_g, **welch)
    strongest = shaking.sum(axis=0).argmax()
    # Within a stage the steps are the strongest line in their range, and the arm swings at half their rate.
    is_a_step = (line_hz > 1.3) & (line_hz < 3.2)
    stride_hz = line_hz[is_a_step][shaking.sum(axis=0)[is_a_step].argmax()] / 2
    is_stride = np.abs(hz - stride_hz) <= 0.2
    is_slow_noise = (hz < 1.3) & ~is_stride & ~is_pulse

    def over_the_pulse(is_counted: Any) -> float:
        return float(np.median(np.sqrt((power * is_counted).sum(1) / (power * is_pulse).sum(1))))

    return {
        "acc_rms_g": float(np.sqrt(np.sum(acceleration_g.var(axis=1)))),
        "acc_peak_hz": float(line_hz[strongest]),
        "off_pulse_ratio": over_the_pulse(~is_pulse),
        "stride_ratio": over_the_pulse(is_stride),
        "step_ratio": over_the_pulse(np.abs(hz - 2 * stride_hz) <= 0.1),
        "slow_noise_ratio": over_the_pulse(is_slow_noise),
        "peak_is_pulse": float(np.mean(np.abs(hz[power.argmax(axis=1)] - heart_hz[:, 0]) <= 5 / 60)),
        "coherence": float(signal.coherence(acceleration_g, light, **welch)[1][:, strongest].max()),
        "explained": explained(light, acceleration_g),
    }


def treadmill_figures(wrist: Wrist) -> dict[str, float]:
    """The figures of the first colour at each stage, by names such as `run.coherence`."""
    light, acceleration_g = band_passed(wrist.blood[0]), band_passed(wrist.acceleration_g)
    found: dict[str, float] = {}
    for stage in STAGES_S:
        own = figures(*(stage_of(values, stage) for values in (light, acceleration_g, wrist.rate_bpm)))
        own["rms_over_rest"] = float(stage_of(light, stage).std() / stage_of(light, "rest").std())
        found |= {f"{stage}.{name}": value for name, value in own.items()}
    return found


def _between_colours(resting: Floats, moving: Floats, acceleration_g: Floats) -> dict[str, float]:
    green, red, infrared = moving.std(axis=1)
    growths = moving.std(axis=1) / resting.std(axis=1)
    return {
        **{f"{name}_growth": float(it) for name, it in zip(("green", "red", "infrared"), growths, strict=True)},
        "red_over_green": float(red / green),
        "infrared_over_green": float(infrared / green),
        "red_with_infrared": float(np.corrcoef(moving[1], moving[2])[0, 1]),
        "green_with_infrared": float(np.corrcoef(moving[0], moving[2])[0, 1]),
        "infrared_explained": explained(moving[2], acceleration_g),
    }


def colour_figures(wrist: Wrist, stage: str = "run") -> dict[str, float]:
    """How the three colours of a treadmill record compare in one stage. Rest is the stiller half of standing."""
    light, acceleration_g = band_passed(wrist.blood), band_passed(wrist.acceleration_g)
    shaking = windows(stage_of(acceleration_g, "rest")).std(axis=2).sum(axis=0)
    resting = windows(stage_of(light, "rest"))[:, shaking <= np.median(shaking)].reshape(3, -1)
    return _between_colours(resting, stage_of(light, stage), stage_of(acceleration_g, stage))


def three_colour_people() -> list[dict[str, float]]:
    """The same for each of the eleven exercises of the three-colour recordings."""
    table = pd.read_csv(DATA / "people" / "motion_three_colour_25hz.csv")
    found = []
    for _, exercise in pd.read_csv(DATA / "people" / "motion_three_colour_summary.csv").iterrows():
        rows = table[table["record"] == exercise["record"]]
        light = band_passed(-np.log(rows[["green", "red", "ir"]].to_numpy(float).T))
        acceleration_g = band_passed(rows[["ax_mg", "ay_mg", "az_mg"]].to_numpy().T / 1e3)
        start, end = (round(exercise[edge] * RATE_HZ) for edge in ("start_s", "end_s"))
        resting = light[:, 10 * RATE_HZ : start - 10 * RATE_HZ]
        found.append(_between_colours(resting, light[:, start:end], acceleration_g[:, start:end]))
    return found
