"""The sensor that stands for those of the recordings: green and infrared light, reflected 4 mm away."""

from pathlib import Path
from typing import Any

import numpy as np
from product import plethsim, write_scenario
from pulse_measures import Array

GREEN_NM = 530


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


def beds(tissue: dict[str, Any]) -> tuple[list[dict[str, Any]], Array]:
    """The layers that have arterial blood, which lie under all others, and the depths of their edges."""
    edges_mm = np.cumsum([0, *(float(layer["thickness_mm"] or "inf") for layer in tissue["layers"])])
    layers = [layer for layer in tissue["layers"] if layer["composition"]["arterial_blood_fraction"] > 0]
    return layers, edges_mm[-1 - len(layers) :]


def pulse_weights(sensor: Path, site: str) -> tuple[Array, dict[str, Array]]:
    """The edges of the layers that have arterial blood, and for each channel the layers' shares in its pulse."""
    # The formula's pulse has no lags, so each layer's pulse has its full size.
    settings: dict[str, object] = {"tissue.site": site, "physiology.pulse_model": "formula", "precision": 0.003}
    layers, edges_mm = beds(plethsim("show", sensor, settings=settings)["tissue"])
    falls: dict[str, list[float]] = {"green": [], "infrared": []}
    for layer in layers:
        alone = {"tissue.layers.*.pulse_scale": 0, f"tissue.layers.{layer['name']}.pulse_scale": 1}
        for channel in plethsim("trace", sensor, settings=settings | alone)["channels"]:
            falls[channel["name"]].append(channel["bed"]["ac_over_dc"]["value"])
    return edges_mm, {name: np.array(own) / np.sum(own) for name, own in falls.items()}
