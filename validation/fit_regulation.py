"""Fits how the pulse varies to the odd-numbered people of MARSH and of the fibrillation study, and stores the result.

Usage: python validation/fit_regulation.py

Each round simulates people, measures them as the real ones were measured, and moves each number toward the figure
that it mostly sets. It starts from the present numbers, and takes a few minutes. Build plethsim again afterwards, and
run it again until the numbers stay.
"""

from dataclasses import dataclass

import numpy as np
from fitted_files import adult_draws, store_constants, store_in_draw
from pulse_measures import Array, columns, in_fibrillation
from real_people import MARSH_HZ, marsh, patients, rows
from simulated_people import fibrillating, young_adults
from steady_pulse import fitted

ROUNDS = 3
PEOPLE = 300
PATIENTS = 100
# The checks use other seeds.
SEED = 101
LN_SD_BOUNDS = (0.15, 1.0)
# A fixed swing of the rate in bpm moves the intervals by a share that goes as one over the rate. Fifteen people cannot
# show that it falls faster.
STEEPEST = -1 / 75


@dataclass(frozen=True)
class Knob:
    """A number, and the figure that it mostly sets. The figure goes roughly as the number to the power `leverage`."""

    constant: str
    figure: str
    bounds: tuple[float, float]
    leverage: float = 1.0
    # The draw that gives the number its spread over people, if that spread is fitted too.
    draw: str | None = None


# These figures are the measurements themselves, so the bounds only keep every draw within its key's range.
AT_REST = [
    Knob("interval_wander_fraction", "sdnn_share", (0.01, 0.08), 0.6, "beat_variability_fraction"),
    Knob("sinus_arrhythmia_fraction", "breathing_interval", (0.02, 0.2), 1, "regulation.sinus_arrhythmia_scale"),
    Knob("breathing_stroke_fraction", "breathing_height", (0.02, 0.24), 0.8, "regulation.breathing_stroke_scale"),
    Knob("breathing_blood_fraction", "breathing_baseline", (0.002, 0.07), 0.7, "breathing_venous_fraction"),
    Knob("breath_variability_fraction", "breath_variation", (0.03, 0.16), 1, "regulation.breath_variability_scale"),
    Knob("stroke_variability_fraction", "height_step", (0.01, 0.1), 0.5),
    Knob("shape_variability_fraction", "foot_to_peak_spread_ms", (0.02, 0.12), 0.5),
    Knob("flutter_fraction", "shape_variation", (0.005, 0.15), 0.6),
    Knob("vasomotion_fraction", "height_variation", (0.03, 0.2), 0.6, "regulation.vasomotion_scale"),
    Knob("venous_drift_fraction", "slow_power", (0.005, 0.12), 1.5, "regulation.slow_blood_scale"),
    Knob("tone_blood_exponent", "coupling_odds", (0.03, 0.4), 1.2),
]
IN_FIBRILLATION = [
    Knob(
        "fibrillation_interval_fraction", "interval_cv", (0.15, 0.35), 1, "events.fibrillation.interval_spread_fraction"
    ),
    Knob(
        "fibrillation_stroke_fraction", "amplitude_cv", (0.05, 0.4), 0.6, "events.fibrillation.stroke_spread_fraction"
    ),
    Knob("filling_time_s", "amp_vs_previous_interval_slope", (0.03, 0.8), 0.5),
]
# These draws give a value, whose median is the constant. The others give a factor on it.
DRAWN_AS_VALUES = ["interval_wander_fraction", "fibrillation_interval_fraction", "fibrillation_stroke_fraction"]


def derived(figures: dict[str, Array]) -> dict[str, Array]:
    """Adds two figures that are positive, and that follow one knob more nearly than the measured ones do."""
    correlation = figures["height_with_baseline"]
    return figures | {
        "sdnn_share": figures["sdnn_ms"] * figures["heart_rate_bpm"] / 6e4,
        "coupling_odds": (1 + correlation) / (1 - correlation),
    }


def centre_and_spread(values: Array) -> tuple[float, float]:
    """The mean and the SD of the logarithms, with the outer tenths pulled in. Among 15 people a median is too noisy."""
    logarithms = np.log(np.clip(values, *np.quantile(values, [0.1, 0.9])))
    return float(logarithms.mean()), float(logarithms.std(ddof=1))


def regressed(real: dict[str, Array]) -> dict[str, float]:
    """The constants that the recordings give directly."""
    paced = [row for row in rows("marsh_paced_breathing.csv") if int(row["record"]) % 2]
    ln_rates = np.log([float(row["breaths_per_min"]) for row in paced])

    def exponent(column: str) -> float:
        return float(-np.polyfit(ln_rates, np.log([float(row[column]) for row in paced]), 1)[0])

    return {
        "ln_variability_per_bpm": max(np.polyfit(real["heart_rate_bpm"], np.log(real["sdnn_share"]), 1)[0], STEEPEST),
        "sinus_arrhythmia_exponent": exponent("interval"),
        "breathing_stroke_exponent": exponent("amplitude"),
        "breathing_blood_exponent": exponent("baseline"),
    }


class Fit:
    def __init__(self) -> None:
        self.values = {knob.constant: fitted()[knob.constant] for knob in AT_REST + IN_FIBRILLATION}
        self.draws = adult_draws()

    def drawn(self, knobs: list[Knob]) -> list[dict[str, object]]:
        return [self.draws[knob.draw] for knob in knobs if knob.draw]

    def physiology(self) -> dict[str, object]:
        regulation = {it.constant: self.values[it.constant] for it in AT_REST if it.constant not in DRAWN_AS_VALUES}
        return {"regulation": regulation, "circulation": {"filling_time_s": self.values["filling_time_s"]}}

    def at_rest(self, more_draws: list[dict[str, object]]) -> dict[str, Array]:
        people = young_adults(PEOPLE, SEED, self.drawn(AT_REST) + more_draws, physiology=self.physiology())
        return derived(columns([person.figures() for person in people]))

    def improve(self, real: dict[str, Array]) -> None:
        waves = fibrillating(PATIENTS, SEED, self.drawn(AT_REST + IN_FIBRILLATION), physiology=self.physiology())
        irregular = columns([in_fibrillation(wave, MARSH_HZ) for wave in waves])
        # Breathing's effects hang on its rate, and these people breathe more slowly than the population does. So the
        # sizes are fitted at their rates. The spreads are fitted to the population as it is drawn.
        rates: list[dict[str, object]] = [
            {"name": key, "keys": [f"physiology.{key}"], "values": real[figure].tolist()}
            for key, figure in [("heart_rate_bpm", "heart_rate_bpm"), ("breathing_rate_per_min", "breaths_per_min")]
        ]
        at_their_rates = self.at_rest(rates) | irregular
        as_drawn = self.at_rest([]) | irregular
        for knob in AT_REST + IN_FIBRILLATION:
            centre, _ = centre_and_spread(at_their_rates[knob.figure])
            _, spread = centre_and_spread(as_drawn[knob.figure])
            real_centre, real_spread = centre_and_spread(real[knob.figure])
            step = np.exp(0.7 * (real_centre - centre) / knob.leverage)
            value = self.values[knob.constant] = float(np.clip(self.values[knob.constant] * step, *knob.bounds))
            print(
                f"{knob.figure}: {np.exp(centre):.3g} against {np.exp(real_centre):.3g}; {knob.constant} = {value:.3g}"
            )
            if knob.draw:
                law = self.draws[knob.draw]["log_normal"]
                law["ln_sd"] = float(np.clip(law["ln_sd"] * real_spread / spread, *LN_SD_BOUNDS))
                law["median"] = value if knob.constant in DRAWN_AS_VALUES else 1

    def store(self) -> None:
        store_constants(self.values)
        for knob in AT_REST + IN_FIBRILLATION:
            if knob.draw:
                for field, value in self.draws[knob.draw]["log_normal"].items():
                    store_in_draw(knob.draw, field, value)


if __name__ == "__main__":
    measured = derived(columns([person.figures() for person in marsh() if person.number % 2])) | patients("af", 1)
    fit = Fit()
    for number in range(ROUNDS):
        print(f"Round {number + 1}")
        fit.improve(measured)
    fit.store()
    store_constants(regressed(measured))
