"""`simulate`."""

from dataclasses import dataclass, field
from typing import Any, Unpack

from ._arrays import Array
from ._bridge import PathLike, call
from ._display import Figure, Result, Table, new_figure, table_of
from ._scenario import Options, ScenarioLike, request


@dataclass(frozen=True, kw_only=True, eq=False)
class Recording(Result):
    """One simulated record, in memory."""

    frame_rate_hz: float
    time_s: Array = field(repr=False)
    readings: dict[str, Array] = field(repr=False)
    """The integers that firmware reads, by channel."""
    truth: dict[str, Array] = field(repr=False)
    """By path, such as `heart_rate_bpm` or `beats/onset_s`."""
    arrays: dict[str, Array] = field(repr=False)
    """Every dataset of `recording.h5`, by path."""
    json: dict[str, Any] = field(repr=False)
    """All that the command gives with `--json`."""
    scenario_toml: str | None = field(default=None, repr=False)
    """The whole scenario that made it, from which `analyze` knows the device."""

    @property
    def light(self) -> dict[str, Array]:
        """By channel, the readings with drive, gain and offset taken out, in nA for each mA of drive."""
        return {name: self.arrays[f"channels/{name}/light"] for name in self.readings}

    @property
    def sensors(self) -> dict[str, Array]:
        """By name, the readings of the sensors that are not optical, such as `acceleration_x_mg`."""
        return {path.removeprefix("sensors/"): it for path, it in self.arrays.items() if path.startswith("sensors/")}

    def table(self) -> Table:
        """A row for each frame: its time, the readings, the sensors, and the truth as `truth/NAME`."""
        truth = {f"truth/{name}": values for name, values in self.truth.items() if not name.startswith("beats/")}
        return {"time_s": self.time_s, **self.readings, **self.sensors, **truth}

    def plot(self, from_s: float = 0.0, to_s: float = 20.0) -> Figure:
        """Each channel's light, and any accelerometer."""
        axes_mg = {name: values for name, values in self.sensors.items() if name.startswith("acceleration_")}
        figure, axes = new_figure(len(self.readings) + bool(axes_mg))
        is_shown = (self.time_s >= from_s) & (self.time_s <= to_s)
        for axis, (name, light) in zip(axes, self.light.items(), strict=False):
            axis.plot(self.time_s[is_shown], light[is_shown], linewidth=0.8)
            axis.set_ylabel(f"{name}\n(nA/mA)")
        for name, values in axes_mg.items():
            axes[-1].plot(self.time_s[is_shown], values[is_shown] / 1e3, linewidth=0.8, label=name.split("_")[1])
            axes[-1].set_ylabel("acceleration (g)")
            axes[-1].legend(loc="upper right", ncols=3)
        axes[-1].set_xlabel("time (s)")
        return figure

    def _sentences(self) -> list[str]:
        return [
            f"{len(self.time_s) / self.frame_rate_hz:g} s at {self.frame_rate_hz:g} Hz: {', '.join(self.readings)}."
        ]

    def _shown_table(self) -> Table:
        return table_of(self.json["channels"])


def simulate(scenario: ScenarioLike, output: PathLike | None = None, **options: Unpack[Options]) -> Recording:
    """Makes the record in memory. With `output`, it also writes the command's three files into that folder."""
    import numpy as np

    result = call("simulate", **request(scenario, options), output=output)
    record = result.pop("recording")
    arrays: dict[str, Array] = {}
    for raw in sorted(record["arrays"], key=lambda raw: raw["path"].split("/")):
        values = np.frombuffer(raw["buffer"], raw["dtype"])
        arrays[raw["path"]] = values if raw["row_length"] is None else values.reshape(-1, raw["row_length"])
    names = [channel["name"] for channel in result["channels"]]
    return Recording(
        frame_rate_hz=record["frame_rate_hz"],
        time_s=arrays["time_s"],
        readings={name: arrays[f"channels/{name}/reading"] for name in names},
        truth={path.removeprefix("truth/"): values for path, values in arrays.items() if path.startswith("truth/")},
        arrays=arrays,
        json=result,
        scenario_toml=record["scenario_toml"],
    )
