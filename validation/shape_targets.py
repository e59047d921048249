"""The figures of the pulse's shape that its constants are fitted to, in people and in steady beats.

Those of steady beats are smooth stand-ins for the measures of pulse_measures.py, so that a fit can follow their slopes.
"""

from dataclasses import dataclass

import numpy as np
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
from real_people import MARSH_HZ, PPG_BP_BAND_HZ, PPG_BP_ORDER, Patient, marsh
from scipy import signal, stats
from steady_pulse import BRACHIAL_M, POINTS, Constants, People, Spectrum, pressure_mmhg

# Ripples are looked for behind a low-pass with this corner.
SHARP_HZ = 20.0
QUARTILES = [0.25, 0.5, 0.75]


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


def dicrotic_slope_per_s(beats: Array) -> Array:
    """The steepest rise of each mean beat over 70 ms, after its notch. It is negative if the beat only falls."""
    late = beats[:, (MEAN_BEAT_S > 0.22) & (MEAN_BEAT_S < 0.45)]
    return np.asarray((late[:, 35:] - late[:, :-35]).max(axis=1) / (MEAN_BEAT_S[35] - MEAN_BEAT_S[0]))


def marsh_targets() -> dict[str, Target]:
    odd = [person for person in marsh() if person.number % 2]
    figures = columns([person.figures() for person in odd])
    beats = [beats_after(smoothed(person.wave, MARSH_HZ), person.r_waves_s).mean_beat() for person in odd]
    sharp_beats = [beats_after(smoothed(it.wave, MARSH_HZ, SHARP_HZ), it.r_waves_s).mean_beat() for it in odd]
    return {
        "beat": Target(np.quantile(beats, QUARTILES, axis=0)[:, ::10], 0.1),
        "foot_to_peak_ms": Target(np.quantile(figures["foot_to_peak_ms"], QUARTILES), 3),
        "foot_to_notch_ms": Target(np.quantile(figures["foot_to_notch_ms"], QUARTILES), 4),
        "notch_ms_per_bpm": Target(np.polyfit(figures["heart_rate_bpm"], figures["foot_to_notch_ms"], 1)[0], 0.1),
        "second_harmonic_spread_db": Target(stats.iqr(figures["second_harmonic_db"]), 0.4),
        "dicrotic_slope_per_s": Target(np.quantile(dicrotic_slope_per_s(np.array(beats)), QUARTILES), 0.4),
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
        "foot_to_notch_ms": np.quantile(notches_ms, QUARTILES),
        "notch_ms_per_bpm": np.polyfit(people.heart_rate_bpm[:, 0], notches_ms, 1)[0],
        "dicrotic_slope_per_s": np.quantile(dicrotic_slope_per_s(beats), QUARTILES),
        "ripple": np.log(np.quantile(ripple(sharp_beats), QUARTILES)),
        "second_harmonic_spread_db": stats.iqr(20 * np.log10(np.abs(harmonics[:, 2] / harmonics[:, 1]))),
    }


def ppg_bp_targets(patients: list[Patient], group: str) -> dict[str, Target]:
    chosen = [patient for patient in patients if patient.is_in(group)]
    figures = columns([patient.contour.figures() for patient in chosen])
    return {
        "beat": Target(np.quantile([it.contour.shape for it in chosen], QUARTILES, axis=0)[:, ::4], 0.15),
        "crest_ms": Target(np.quantile(figures["crest_ms"], QUARTILES), 8),
        "second_harmonic": Target(float(np.median(figures["second_harmonic"])), 0.02),
        "third_harmonic": Target(np.quantile(figures["third_harmonic"], QUARTILES), 0.011),
        "has_second_peak": Target(float(np.mean(figures["has_second_peak"])), 0.02),
        "pulse_pressure_mmhg": Target(float(np.median([it.systolic_mmhg - it.diastolic_mmhg for it in chosen])), 5),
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
        "second_harmonic": np.median(np.abs(harmonics[:, 2] / harmonics[:, 1])),
        "third_harmonic": np.quantile(np.abs(harmonics[:, 3] / harmonics[:, 1]), QUARTILES),
        "has_second_peak": np.mean(0.5 + 0.5 * np.tanh((prominences - SECOND_PEAK_PROMINENCE) / 0.006)),
        "pulse_pressure_mmhg": np.median(np.ptp(pressures_mmhg, axis=1)),
    }
