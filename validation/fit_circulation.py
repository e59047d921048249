"""Fits the constants of the pulse's shape to the odd-numbered people of MARSH and PPG-BP, and rewrites them in place.

Usage: python validation/fit_circulation.py

It starts from the present constants, with which plethsim must have been built, and takes a few minutes.
Build plethsim again afterwards.
"""

import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from fingertip import pulse_weights, write_sensor
from fitted_files import adult_draws, adult_population, store_constants, store_in_draw
from pulse_measures import Array
from real_people import AGE_GROUPS, MARSH_AGES_YEARS, green_lags_ms, ppg_bp, pressure_upstrokes_per_s
from scipy import optimize, special, stats
from shape_targets import Target, marsh_figures, marsh_targets, ppg_bp_figures, ppg_bp_targets
from simulated_people import cohort
from steady_pulse import Constants, People, Spectrum, fitted, layer_lags_s, layer_waves

# The first three are published: Weissler's ejection times, and two SDs about the pulse wave database's time to peak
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
    "surface_lag_s": (0.03, 0.3),
    "lag_depth_mm": (0.5, 2.0),
    # With more, the layers' upstrokes come apart, and green light gets a step in its rise that no recording has.
    "lag_delay_fraction": (0.0, 0.3),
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
# These figures change when a few uneven beats are averaged, as they were in PPG-BP.
BLURRED = ["crest_ms", "second_harmonic", "third_harmonic", "has_second_peak"]


def quantiles(draw: dict[str, Any], shares: Array) -> Array:
    is_normal = "normal" in draw
    middle, sd = (
        draw["normal"].values() if is_normal else (np.log(draw["log_normal"]["median"]), draw["log_normal"]["ln_sd"])
    )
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


class Problem:
    def __init__(self) -> None:
        with tempfile.TemporaryDirectory() as folder:
            self.sites = {site: pulse_weights(write_sensor(Path(folder)), site) for site in ("fingertip", "forearm")}
        self.groups = {name: Group(ages) for name, ages in ({"MARSH": MARSH_AGES_YEARS} | AGE_GROUPS).items()}
        # The one person's site is not stated, so the lag is asked of both.
        lag = Target(float(np.median(green_lags_ms()[::2])), 5)
        self.targets = {group: ppg_bp_targets([it for it in ppg_bp() if it.number % 2], group) for group in AGE_GROUPS}
        self.allow_for_regulation()
        # Patients in intensive care are mostly old. All five count, as no check uses them.
        self.targets["60 and over"]["pressure_upstroke_per_s"] = Target(np.median(pressure_upstrokes_per_s()), 1.5)
        self.targets["MARSH"] = marsh_targets() | {f"green_lag_ms at the {site}": lag for site in self.sites}

    def allow_for_regulation(self) -> None:
        """Moves each target by the difference between the built plethsim's uneven beats and these steady ones."""
        simulated = [patient for person in cohort(2000, 14, 102, []) if (patient := person.patient())]
        for group in AGE_GROUPS:
            uneven = ppg_bp_targets(simulated, group)
            steady = self.figures(group, dict(zip(BOUNDS, present_values(), strict=True)))
            for name in BLURRED:
                target = self.targets[group][name]
                self.targets[group][name] = Target(target.value - uneven[name].value + steady[name], target.tolerance)

    def channels(self, people: People, fit: Constants, site: str) -> dict[str, Spectrum]:
        edges_mm, weights = self.sites[site]
        layers = layer_waves(people, fit, FINGERTIP_M, layer_lags_s(edges_mm, fit))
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
        """Quantiles make the misses rough on a fine scale, so the slopes are taken over wide steps at first."""
        least, most = np.transpose(list(BOUNDS.values()))

        def residuals(shares: Array) -> Array:
            return self.residuals(least + shares * (most - least))

        def slopes(shares: Array, step: float) -> Array:
            ends = [np.clip(shares + sign * step * np.eye(len(shares)), 0, 1) for sign in (-1, 1)]
            differences = [
                (residuals(high) - residuals(low)) / (high - low).sum() for low, high in zip(*ends, strict=True)
            ]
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
                print(f"{group}, {name}: {np.round(figure, 2)}, and wanted {np.round(targets[name].value, 2)}")


if __name__ == "__main__":
    shapes = Problem()
    best = shapes.improved(present_values())
    store(best)
    report(shapes, best)
