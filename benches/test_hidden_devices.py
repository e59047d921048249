"""`plethsim calibrate` on simulated devices with hidden values, which takes minutes.

Usage: PYTHONPATH=validation pytest -rP benches/test_hidden_devices.py
"""

import numpy as np
from product import plethsim, write_scenario

DEVICES = 8


def hidden_device(board, rng):
    """The changes, each drawn from its plausible range, and the settings that make them."""
    ranges = {
        ("pulse_factor", None): 3,
        ("blood_factor", None): 2,
        ("melanin_factor", None): 2,
        ("skin_scattering_factor", None): 1.55,
        ("emitter_power_factor", "red"): 1.55,
        ("emitter_power_factor", "infrared"): 1.55,
        ("responsivity_factor", "photodiode"): 1.3,
    }
    changes = {key: float(factor ** (rng.normal() / 2)) for key, factor in ranges.items()}
    pulse, blood, melanin, scattering, red, infrared, responsivity = changes.values()
    changes["wavelength_nm", "red"] = shift_nm = float(rng.normal(0, 2.5))
    emitters, [detector] = board["probe"]["emitters"], board["probe"]["detectors"]
    skin = ["stratum-corneum", "epidermis", "papillary-dermis", "dermis"]
    return changes, {
        "physiology.pulse_volume_fraction": pulse * board["physiology"]["pulse_volume_fraction"],
        "physiology.arterial_volume_scale": blood,
        "physiology.venous_volume_scale": blood,
        "tissue.melanin_scale": melanin,
        **{f"tissue.layers.{layer}.composition.scattering_scale": scattering for layer in skin},
        "probe.emitters.red.power_mw": red * emitters[0]["power_mw"],
        "probe.emitters.red.wavelength_nm": shift_nm + emitters[0]["wavelength_nm"],
        "probe.emitters.infrared.power_mw": infrared * emitters[1]["power_mw"],
        "probe.detectors.photodiode.responsivity_a_per_w": responsivity * detector["responsivity_a_per_w"],
    }


def figures(trace):
    return np.array([it["value"]["value"] for it in trace["plausible_ranges"]])


def test_the_intervals_hold_the_hidden_values_and_the_fitted_scenario_gives_the_devices_figures(tmp_path):
    board = write_scenario(
        tmp_path / "board.toml",
        extends="max30102",
        duration_s=60,
        precision=0.02,
        pulse_precision=0.02,
        frontend={"driver": {"drive_ma": 5}},
    )
    rng, held, misses = np.random.default_rng(1), [], {"before": [], "after": []}
    for seed in range(DEVICES):
        changes, settings = hidden_device(plethsim("show", board), rng)
        real = plethsim("simulate", board, "--seed", 100 + seed, "-o", tmp_path / "real", settings=settings)
        result = plethsim(
            "calibrate", board, tmp_path / "real", "--reference-saturation", 98, "-o", tmp_path / "fit.toml"
        )
        intervals = {(it["name"], it["part"]): it["interval"] for it in result["values"]}
        held += [intervals[key][0] <= change <= intervals[key][1] for key, change in changes.items()]
        for name, scenario in (("before", board), ("after", tmp_path / "fit.toml")):
            misses[name].append(np.log(figures(plethsim("trace", scenario)) / figures(real["trace"])))
    before, after = (np.sqrt(np.mean(np.square(it), axis=0)) for it in misses.values())
    print(
        f"{sum(held)} of {len(held)} held. RMS misses of light, pulse and R: {before.round(3)}, then {after.round(3)}"
    )
    assert np.mean(held) >= 0.9
    assert all(after[:4] < 0.5 * before[:4]) and after[4] < 0.08
