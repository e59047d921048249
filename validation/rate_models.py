"""Two small models that read a heart rate from one window of 8 s, without tracking, and the data they learn from."""

import warnings
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from motion_measures import FREQUENCIES_HZ, IN_BAND, RATE_HZ, Floats, Wrist, band_passed, spectra, windows
from sklearn.ensemble import HistGradientBoostingClassifier  # type: ignore[import-untyped]
from sklearn.neural_network import MLPClassifier  # type: ignore[import-untyped]

# Every other bin of the band, which is a step of 3 bpm.
RATES_BPM = 60 * FREQUENCIES_HZ[IN_BAND][::2]
CANDIDATES = np.flatnonzero((RATES_BPM >= 42) & (RATES_BPM <= 210))


@dataclass(frozen=True)
class Examples:
    """A row for each window. The two spectra are amplitudes over their highest."""

    light: Floats
    shaking: Floats
    ln_acceleration_g: Floats
    rate_bpm: Floats


def examples(wrists: list[Wrist]) -> Examples:
    light = np.concatenate([spectra(band_passed(it.blood[0])) for it in wrists])[:, ::2]
    axes_g = [band_passed(it.acceleration_g) for it in wrists]
    shaking = np.concatenate([spectra(it).sum(axis=0) for it in axes_g])[:, ::2]
    rms_g = np.concatenate([np.sqrt(windows(it).var(axis=2).sum(axis=0)) for it in axes_g])
    light, shaking = (np.sqrt(it / it.max(axis=1, keepdims=True)) for it in (light, shaking))
    rate_bpm = np.concatenate([windows(it.rate_bpm).mean(axis=1) for it in wrists])
    return Examples(light, shaking, np.log(rms_g + 0.01), rate_bpm)


def sines_like(wrists: list[Wrist]) -> list[Wrist]:
    """The same heart rates as one sine, with a second sine of movement that the accelerometer has too, and noise."""
    random = np.random.default_rng(0)

    def like(wrist: Wrist) -> Wrist:
        count = len(wrist.rate_bpm)
        pulse = np.sin(2 * np.pi * np.cumsum(wrist.rate_bpm) / 60 / RATE_HZ)
        phases = 2 * np.pi * random.uniform(0.8, 3.2) * np.arange(count) / RATE_HZ
        size = random.uniform(0, 1.5)
        light = pulse + 1.5 * size * np.sin(phases + random.uniform(0, 7)) + random.normal(0, 0.5, count)
        axes_g = size * random.normal(0, 0.6, (3, 1)) * np.sin(phases) + random.normal(0, 0.02, (3, count))
        return Wrist(light[None], axes_g, wrist.rate_bpm)

    return [like(wrist) for wrist in wrists]


def _decoded(chances: Floats, rates_bpm: Floats) -> Floats:
    """The mean rate about the likeliest one."""
    is_near = np.abs(rates_bpm[:, None] - rates_bpm) < 5
    kept = chances * is_near[(chances @ is_near).argmax(axis=1)]
    return np.asarray(kept @ rates_bpm / kept.sum(axis=1))


def network(taught: Examples) -> Callable[[Examples], Floats]:
    """A perceptron of one hidden layer, from both spectra to a class for each rate."""

    def inputs(some: Examples) -> Floats:
        strength = (some.ln_acceleration_g[:, None] + 4.6) / 4.6
        return np.hstack([3 * some.light, 3 * some.shaking * strength, 3 * strength])

    classes = np.abs(taught.rate_bpm[:, None] - RATES_BPM).argmin(axis=1)
    model = MLPClassifier((128,), alpha=0.02, learning_rate_init=0.003, max_iter=1, random_state=0)
    # Every training set gets the same number of steps, whatever its size.
    model.max_iter = max(1, 250_000 // len(classes))
    with warnings.catch_warnings(action="ignore"):
        model.fit(inputs(taught), classes)
    return lambda some: _decoded(model.predict_proba(inputs(some)), RATES_BPM[model.classes_])


def trees(taught: Examples) -> Callable[[Examples], Floats]:
    """Boosted trees, which judge each rate by both spectra at it, beside it, and at half and twice it."""

    def inputs(some: Examples) -> Floats:
        places = [CANDIDATES + step for step in (-3, -1, 0, 1, 3)]
        places += [np.abs(RATES_BPM[:, None] - ratio * RATES_BPM[CANDIDATES]).argmin(axis=0) for ratio in (0.5, 2)]
        columns = [spectrum[:, place] for spectrum in (some.light, some.shaking) for place in places]
        columns += [columns[3] - columns[1], some.light.mean(axis=1, keepdims=True), some.ln_acceleration_g[:, None]]
        return np.stack(np.broadcast_arrays(*columns, RATES_BPM[CANDIDATES]), axis=-1).astype(np.float32)

    is_right = np.abs(taught.rate_bpm[:, None] - RATES_BPM[CANDIDATES]) < 3
    # Most wrong rates are easy, so a tenth of them is enough.
    is_kept = is_right | (np.random.default_rng(0).random(is_right.shape) < 0.1)
    model = HistGradientBoostingClassifier(max_iter=80, early_stopping=False, random_state=0)
    model.fit(inputs(taught)[is_kept], is_right[is_kept])

    def predict(some: Examples) -> Floats:
        rows = inputs(some)
        odds = np.exp(model.decision_function(rows.reshape(-1, rows.shape[-1]))).reshape(rows.shape[:2])
        return _decoded(odds, RATES_BPM[CANDIDATES])

    return predict


MODELS = {"network": network, "trees": trees}
