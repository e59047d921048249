"""Fits the constants of the pulse's shape to the odd-numbered people of MARSH and PPG-BP, and rewrites them in place.

Usage: python validation/fit_circulation.py

It starts from the present constants, and takes a few minutes. Build plethsim again afterwards.
"""

import tempfile
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from fingertip import pulse_weights, write_sensor
from fitted_files import adult_draws, adult_population, store_constants, store_in_draw
from pulse_measures import (
    LOW_PASS_HZ,
    MEAN_BEAT_S,
    PHASES,
    SECOND_PEAK_END,
    SECOND_PEAK_PROMINENCE,
    Array,
    beats_after,
    columns,
    smoothed,
)
from real_people import AGE_GROUPS, MARSH_AGES_YEARS, MARSH_HZ, PPG_BP_BAND_HZ, PPG_BP_ORDER, green_lags_ms, marsh, ppg_bp, pressure_upstrokes_per_s
from scipy import optimize, signal, special, stats
from steady_pulse import (
    BRACHIAL_M,
    POINTS,
    Constants,
    People,
    Spectrum,
    fitted,
    layer_lags_s,
    layer_waves,
    pressure_mmhg,
)

# The first four are published: Weissler's ejection times, and two SDs about the pulse wave database's time to peak
# flow. No publication measures the others, which belong to this reduced model. Their bounds keep it physical.
BOUNDS = {
    "ejection_s": (0.259, 0.305),
    "ejection_s_per_bpm": (0.00093, 0.0017),
    "acceleration_s": (0.057, 0.101),
    "ejection_onset_fraction": (0.0, 1.0),
    "ejection_tail_fraction": (0.0, 1.0),
    "impedance_scale": (0.4, 1.5),
    "upper_area_fraction": (0.15, 0.6),
    "upper_reflection_fraction": (0.0, 0.7),
    "lower_reflection_fraction": (0.1, 0.6),
    "upper_load_s": (0.01, 0.5),
    "lower_load_s": (0.01, 1.0),
    "upper_return_s": (0.03, 0.2),
    "lower_return_s": (0.1, 0.36),
    "upper_spread_s": (0.002, 0.05),
    "lower_spread_s": (0.002, 0.06),
    "return_exponent": (0.2, 1.0),
    "arm_reflection_fraction": (0.0, 0.8),
    "arm_reflection_loss_fraction": (0.0, 1.0),
    "arm_steady_reflection_fraction": (0.0, 0.9),
    "arm_load_s": (0.01, 0.3),
    "arm_spread_s": (0.002, 0.04),
    "arm_resonant_fraction": (0.3, 1.0),
    "ageing_years": (30.0, 60.0),
    "ageing_width_years": (6.0, 20.0),
    "young_creep_ratio": (0.05, 5.0),
    "creep_ratio_gain": (0.0, 10.0),
    "creep_s": (0.03, 0.6),
    "viscous_s": (0.002, 0.04),
    "surface_lag_s": (0.03, 0.16),
    "lag_depth_mm": (0.5, 2.0),
    "lag_delay_fraction": (0.0, 0.9),
    "reflection_sd": (0.05, 0.2),
    "creep_ln_sd": (0.1, 1.0),
}
DRAWS = {
    "heart_rate_bpm": "heart_rate_bpm",
    "mean_pressure_mmhg": "circulation.mean_pressure_mmhg",
    "stiffness_scale": "circulation.stiffness_scale",
    "stroke_volume_scale": "circulation.stroke_volume_scale",
    "ejection_time_scale": "circulation.ejection_time_scale",
    "acceleration_time_scale": "circulation.acceleration_time_scale",
    "reflection_fraction": "reflected_wave_fraction",
    "creep_scale": "circulation.creep_scale",
}
FINGERTIP_M = 0.85
PEOPLE_IN_A_GROUP = 128
# Ripples are looked for behind a low-pass with this corner.
SHARP_HZ = 20.0
QUARTILES = [0.25, 0.5, 0.75]


def quantiles(draw: dict[str, Any], shares: Array) -> Array:
    is_normal = "normal" in draw
    middle, sd = draw["normal"].values() if is_normal else (np.log(draw["log_normal"]["median"]), draw["log_normal"]["ln_sd"])
    least, most = special.ndtr(((np.array(draw["range"]) if is_normal else np.log(draw["range"])) - middle) / sd)
    values = middle + sd * special.ndtri(least + shares * (most - least))
    return np.asarray(values if is_normal else np.exp(values))


class Group:
    """People of the adult population within a range of ages, who are the same in every step of the fit."""

    def __init__(self, ages_years: tuple[int, int]) -> None:
        self.draws = adult_draws()
        shares = stats.qmc.Sobol(1 + len(DRAWS), rng=ages_years[0]).random(PEOPLE_IN_A_GROUP)
        ages = ages_years[0] + shares[:, :1] * (ages_years[1] - ages_years[0])
        youngest, oldest = self.draws["age_years"]["range"]
        age_scores = stats.norm.ppf((ages - youngest) / (oldest - youngest))
        pairs = {tuple(pair["between"]): pair["coefficient"] for pair in adult_population()["correlations"]}
        self.shares = {}
        for column, (field, name) in enumerate(DRAWS.items(), 1):
            tie = pairs.get(("age_years", name), 0.0)
            scores = tie * age_scores + np.sqrt(1 - tie**2) * stats.norm.ppf(shares[:, [column]])
            self.shares[field] = stats.norm.cdf(scores)
        self.fixed = {field: quantiles(self.draws[name], self.shares[field]) for field, name in DRAWS.items()}
        self.fixed["age_years"] = ages

    def people(self, fit: Constants) -> People:
        laws = {
            "reflection_fraction": {"normal": {"mean": fit["lower_reflection_fraction"], "sd": fit["reflection_sd"]}},
            "creep_scale": {"log_normal": {"median": 1, "ln_sd": fit["creep_ln_sd"]}},
        }
        drawn = {field: quantiles(self.draws[DRAWS[field]] | law, self.shares[field]) for field, law in laws.items()}
        return People(**(self.fixed | drawn))


def soft_place(values: Array, sharpness: float) -> Array:
    """The place of each row's maximum, as a smooth function of the values."""
    weights = np.exp(sharpness * (values - values.max(axis=1, keepdims=True)) / np.ptp(values, axis=1, keepdims=True))
    return np.asarray((weights * np.arange(values.shape[1])).sum(axis=1) / weights.sum(axis=1))


def at_places(waves: Array, places: Array) -> Array:
    """Each row of periodic waves, at its own row of places."""
    below = np.floor(places).astype(np.int64)
    before, after = (np.take_along_axis(waves, (below + step) % POINTS, axis=1) for step in (0, 1))
    return np.asarray(before + (after - before) * (places - below))


@dataclass(frozen=True)
class Steady:
    """Steady beats behind the measures' low-pass, from 0 at the minimum before the rise to 1 at the peak."""

    waves: Array
    minima: Array
    feet: Array
    peaks: Array

    @staticmethod
    def of(harmonics: Spectrum, people: People, corner_hz: float = LOW_PASS_HZ) -> "Steady":
        harmonics = harmonics / (1 + (people.s.imag / (2 * np.pi * corner_hz)) ** 8)
        waves = np.roll(np.fft.irfft(harmonics), POINTS // 8, axis=1)
        slopes = np.gradient(waves, axis=1)
        steepest = slopes.argmax(axis=1, keepdims=True)
        falling = np.where((slopes <= 0) & (np.arange(POINTS) < steepest), np.arange(POINTS), 0).max(axis=1)[:, None]
        before, after = at_places(slopes, 1.0 * falling), at_places(slopes, falling + 1.0)
        minima = falling + before / (before - after)
        waves = waves - at_places(waves, minima)
        feet = steepest - at_places(waves, 1.0 * steepest) / slopes.max(axis=1, keepdims=True)
        return Steady(waves / waves.max(axis=1, keepdims=True), minima, feet, soft_place(waves, 300)[:, None])


@dataclass(frozen=True)
class Target:
    """What was measured, and the miss that counts as 1 in the sum of squares."""

    value: Array | float
    tolerance: float


def ripple(beats: Array) -> Array:
    """How far the curvature of each mean beat travels after its upstroke, which ripples lengthen."""
    return np.asarray(np.abs(np.diff(beats[:, MEAN_BEAT_S > 0.1][:, ::8], 3)).sum(axis=1))


def marsh_targets() -> dict[str, Target]:
    odd = [person for person in marsh() if person.number % 2]
    figures = columns([person.figures() for person in odd])
    beats = [beats_after(smoothed(person.wave, MARSH_HZ), person.r_waves_s).mean_beat() for person in odd]
    sharp_beats = [beats_after(smoothed(it.wave, MARSH_HZ, SHARP_HZ), it.r_waves_s).mean_beat() for it in odd]
    return {
        "beat": Target(np.quantile(beats, QUARTILES, axis=0)[:, ::10], 0.1),
        "foot_to_peak_ms": Target(np.quantile(figures["foot_to_peak_ms"], QUARTILES), 3),
        "foot_to_notch_ms": Target(np.median(figures["foot_to_notch_ms"]), 4),
        "notch_ms_per_bpm": Target(np.polyfit(figures["heart_rate_bpm"], figures["foot_to_notch_ms"], 1)[0], 0.1),
        "second_harmonic_spread_db": Target(stats.iqr(figures["second_harmonic_db"]), 0.4),
        "ripple": Target(np.log(np.quantile(ripple(np.array(sharp_beats)), QUARTILES)), 0.08),
    }


def marsh_figures(harmonics: Spectrum, people: People) -> dict[str, Array | float]:
    steady = Steady.of(harmonics, people)
    per_s = POINTS / people.interval_s
    beats = at_places(steady.waves, steady.feet + per_s * MEAN_BEAT_S)
    sharp = Steady.of(harmonics, people, SHARP_HZ)
    sharp_beats = at_places(sharp.waves, sharp.feet + per_s * MEAN_BEAT_S)
    late_s = np.arange(0.19, 0.42, 0.002)
    curvature = at_places(np.gradient(np.gradient(steady.waves, axis=1), axis=1), steady.feet + per_s * late_s)
    notches_ms = 190 + 2 * soft_place(curvature, 20)
    return {
        "beat": np.quantile(beats, QUARTILES, axis=0)[:, ::10],
        "foot_to_peak_ms": np.quantile(1e3 * (steady.peaks - steady.feet) / per_s, QUARTILES),
        "foot_to_notch_ms": np.median(notches_ms),
        "notch_ms_per_bpm": np.polyfit(people.heart_rate_bpm[:, 0], notches_ms, 1)[0],
        "ripple": np.log(np.quantile(ripple(sharp_beats), QUARTILES)),
        "second_harmonic_spread_db": stats.iqr(20 * np.log10(np.abs(harmonics[:, 2] / harmonics[:, 1]))),
    }


def ppg_bp_targets(group: str) -> dict[str, Target]:
    odd = [patient for patient in ppg_bp() if patient.number % 2 and patient.is_in(group)]
    figures = columns([patient.contour.figures() for patient in odd])
    return {
        "beat": Target(np.quantile([it.contour.shape for it in odd], QUARTILES, axis=0)[:, ::4], 0.15),
        "crest_ms": Target(np.quantile(figures["crest_ms"], QUARTILES), 8),
        "third_harmonic": Target(np.quantile(figures["third_harmonic"], QUARTILES), 0.011),
        "has_second_peak": Target(np.mean(figures["has_second_peak"]), 0.05),
        "pulse_pressure_mmhg": Target(np.median([it.systolic_mmhg - it.diastolic_mmhg for it in odd]), 5),
    }


def ppg_bp_figures(harmonics: Spectrum, people: People, fit: Constants) -> dict[str, Array | float]:
    numerator, denominator = signal.butter(PPG_BP_ORDER, 2 * np.pi * np.array(PPG_BP_BAND_HZ), "bandpass", analog=True)
    harmonics = harmonics * np.polyval(numerator, people.s) / np.polyval(denominator, people.s)
    steady = Steady.of(harmonics, people)
    beats = at_places(steady.waves, steady.minima + POINTS * PHASES)
    is_falling = np.arange(SECOND_PEAK_END) > beats.argmax(axis=1, keepdims=True)
    steps = np.where(is_falling, np.diff(beats)[:, :SECOND_PEAK_END], -1)
    # The rise after the notch, continued below 0 by the flattest slope, so that the fit can feel its way.
    prominences = np.maximum(steps, 0).sum(axis=1) + 3 * np.minimum(steps[:, 35:].max(axis=1), 0)
    pressures_mmhg = pressure_mmhg(people, fit, BRACHIAL_M)
    steepest_per_s = np.diff(pressures_mmhg).max(axis=1) * POINTS / people.interval_s[:, 0]
    return {
        "pressure_upstroke_per_s": np.median(steepest_per_s / np.ptp(pressures_mmhg, axis=1)),
        "beat": np.quantile(beats, QUARTILES, axis=0)[:, ::4],
        "crest_ms": np.quantile(1e3 * (steady.peaks - steady.minima) / POINTS * people.interval_s, QUARTILES),
        "third_harmonic": np.quantile(np.abs(harmonics[:, 3] / harmonics[:, 1]), QUARTILES),
        "has_second_peak": np.mean(0.5 + 0.5 * np.tanh((prominences - SECOND_PEAK_PROMINENCE) / 0.006)),
        "pulse_pressure_mmhg": np.median(np.ptp(pressures_mmhg, axis=1)),
    }


class Problem:
    def __init__(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            self.sites = {site: pulse_weights(write_sensor(Path(folder)), site) for site in ("fingertip", "wrist")}
        self.groups = {name: Group(ages) for name, ages in ({"MARSH": MARSH_AGES_YEARS} | AGE_GROUPS).items()}
        # The one person's site is not stated, so the lag is asked of both.
        lag = Target(float(np.median(green_lags_ms()[::2])), 4)
        self.targets = {group: ppg_bp_targets(group) for group in AGE_GROUPS}
        # Patients in intensive care are mostly old. All five count, as no check uses them.
        self.targets["60 and over"]["pressure_upstroke_per_s"] = Target(np.median(pressure_upstrokes_per_s()), 1.5)
        self.targets["MARSH"] = marsh_targets() | {f"green_lag_ms at the {site}": lag for site in self.sites}

    def channels(self, people: People, fit: Constants, site: str) -> dict[str, Spectrum]:
        thicknesses_mm, weights = self.sites[site]
        layers = layer_waves(people, fit, FINGERTIP_M, layer_lags_s(thicknesses_mm, fit))
        return {name: np.tensordot(shares, layers, 1) for name, shares in weights.items()}

    def figures(self, group: str, fit: Constants) -> dict[str, Array | float]:
        people = self.groups[group].people(fit)
        infrared = self.channels(people, fit, "fingertip")["infrared"]
        if group in AGE_GROUPS:
            return ppg_bp_figures(infrared, people, fit)
        figures = marsh_figures(infrared, people)
        for site in self.sites:
            light = self.channels(people, fit, site)
            lags_s = np.angle(light["infrared"][:, 1] / light["green"][:, 1]) / people.s[:, 1].imag
            figures[f"green_lag_ms at the {site}"] = 1e3 * np.median(lags_s)
        return figures

    def residuals(self, values: Array) -> Array:
        fit = dict(zip(BOUNDS, values, strict=True))
        misses = []
        for group, targets in self.targets.items():
            figures = self.figures(group, fit)
            misses += [np.ravel(figures[name] - it.value) / it.tolerance for name, it in targets.items()]
        return np.concatenate(misses)

    def improved(self, values: Array) -> Array:
        """Quantiles make the misses rough on a fine scale, so the slopes are taken over wide steps, and then narrower."""
        least, most = np.transpose(list(BOUNDS.values()))

        def residuals(shares: Array) -> Array:
            return self.residuals(least + shares * (most - least))

        def slopes(shares: Array, step: float) -> Array:
            ends = [np.clip(shares + sign * step * np.eye(len(shares)), 0, 1) for sign in (-1, 1)]
            differences = [(residuals(high) - residuals(low)) / (high - low).sum() for low, high in zip(*ends, strict=True)]
            return np.transpose(differences)

        shares = np.clip((values - least) / (most - least), 0, 1)
        for step in (0.04, 0.015):
            shares = optimize.least_squares(residuals, shares, partial(slopes, step=step), (0, 1), max_nfev=25).x
        return np.asarray(least + shares * (most - least))


def present_values() -> Array:
    draws = adult_draws()
    spreads = {
        "reflection_sd": draws["reflected_wave_fraction"]["normal"]["sd"],
        "creep_ln_sd": draws["circulation.creep_scale"]["log_normal"]["ln_sd"],
    }
    return np.array([(fitted() | spreads)[name] for name in BOUNDS])


def store(values: Array) -> None:
    fit = dict(zip(BOUNDS, values, strict=True))
    store_in_draw("reflected_wave_fraction", "mean", fit["lower_reflection_fraction"])
    store_in_draw("reflected_wave_fraction", "sd", fit.pop("reflection_sd"))
    store_in_draw("circulation.creep_scale", "ln_sd", fit.pop("creep_ln_sd"))
    store_constants(fit)


def report(problem: Problem, values: Array) -> None:
    fit = dict(zip(BOUNDS, values, strict=True))
    for name, (least, most) in BOUNDS.items():
        is_on_bound = min(fit[name] - least, most - fit[name]) < 0.01 * (most - least)
        print(f"{name} = {fit[name]:.3g}{', on its bound' if is_on_bound else ''}")
    for group, targets in problem.targets.items():
        for name, figure in problem.figures(group, fit).items():
            if name != "beat" and name in targets:
                print(f"{group}, {name}: {np.round(figure, 2)}, and measured {np.round(targets[name].value, 2)}")


if __name__ == "__main__":
    shapes = Problem()
    best = shapes.improved(present_values())
    store(best)
    report(shapes, best)
