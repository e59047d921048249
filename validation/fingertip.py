"""The sensor that stands for those of the recordings: green and infrared light, reflected 4 mm away."""

from pathlib import Path
from typing import Any

import numpy as np
from product import plethsim, write_scenario
from pulse_measures import Array

GREEN_NM = 530
INFRARED_NM = 940
CHANNELS = {"green": GREEN_NM, "infrared": INFRARED_NM}


def write_sensor(folder: Path, has_green: bool = True, **tables: Any) -> Path:
    """`oximeter-patch`, with green light or none in place of its red."""
    green = {"name": "green", "position_mm": [-4.0, -0.3], "size_mm": [0.4, 0.4], "power_mw": 3.0}
    probe = {
        "emitters": [green | {"wavelength_nm": GREEN_NM, "fwhm_nm": 33}],
        "channels": [{"name": "green", "emitters": ["green"], "detector": "photodiode"}],
    }
    dropped = ["probe.emitters.red", "probe.channels.red"]
    tables |= {"probe": probe} if has_green else {}
    return write_scenario(folder / "sensor.toml", extends="oximeter-patch", replace=dropped, **tables)


def pulse_weights(sensor: Path, site: str) -> tuple[Array, dict[str, Array]]:
    """The thickness of each layer that has arterial blood, and for each channel the layers' shares in its pulse."""
    settings: dict[str, object] = {"tissue.site": site}
    layers = plethsim("show", sensor, settings=settings)["tissue"]["layers"]
    layers = [layer for layer in layers if layer["composition"]["arterial_blood_fraction"] > 0]

    def absorption_per_mm(wavelength_nm: int, volume_scale: float) -> Array:
        state = settings | {"physiology.arterial_volume_scale": volume_scale}
        rows = plethsim("optics", sensor, "--wavelength-nm", wavelength_nm, settings=state)["rows"]
        return np.array([row["mua_per_mm"] for layer in layers for row in rows if row["layer"] == layer["name"]])

    weights = {}
    for channel in plethsim("trace", sensor, settings=settings)["channels"]:
        paths_mm = np.array([channel["path_mm"][layer["name"]] for layer in layers])
        wavelength_nm = CHANNELS[channel["name"]]
        depths = paths_mm * (absorption_per_mm(wavelength_nm, 1.1) - absorption_per_mm(wavelength_nm, 1.0))
        weights[channel["name"]] = depths / depths.sum()
    return np.array([float(layer["thickness_mm"] or "inf") for layer in layers]), weights
