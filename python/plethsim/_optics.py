"""`trace` and `design`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Unpack

from ._arrays import Array, columns
from ._bridge import PathLike, call
from ._display import Figure, Result, Table, new_figure, table_of
from ._scenario import Options, ScenarioLike, request


@dataclass(frozen=True, kw_only=True, eq=False)
class Trace(Result):
    """Each array has a value for each channel, and NaN where there is none."""

    channels: list[str]
    detected_fraction: Array
    standard_error: Array
    figures: dict[str, Array] = field(repr=False)
    """Every number of a channel by its path, such as `ac_over_dc` or `path_mm.dermis`."""
    json: dict[str, Any] = field(repr=False)
    """All that the command gives with `--json`."""

    def table(self) -> Table:
        """A row for each channel."""
        return table_of(self.json["channels"])

    def plot(self) -> Figure:
        """Each channel's share of the emitted light, with its standard error."""
        figure, (axis,) = new_figure()
        axis.errorbar(self.channels, self.detected_fraction, self.standard_error, fmt="o")
        axis.set(ylabel="detected fraction", yscale="log" if (self.detected_fraction > 0).any() else "linear")
        return figure

    def _sentences(self) -> list[str]:
        return [f"The light of {len(self.channels)} channels, from {self.json['photons']} photons."]


@dataclass(frozen=True, kw_only=True, eq=False)
class Design(Result):
    """Each dict goes by channel."""

    summary: list[str]
    best_spacing_mm: dict[str, float | None]
    curves: dict[str, dict[str, Array]] = field(repr=False)
    """Every number of a point by its path, such as `spacing_mm` or `signal_to_noise_db`."""
    json: dict[str, Any] = field(repr=False)
    """All that the command gives with `--json`."""

    def table(self) -> Table:
        """A row for each channel and each point of the sweep."""
        return table_of([{"channel": it["name"], **point} for it in self.json["channels"] for point in it["curve"]])

    def plot(self, figure_name: str = "signal_to_noise_db") -> Figure:
        """One figure of the curves against the spacing. Where the curves lack it, the light is drawn."""
        figure, (axis,) = new_figure()
        name = figure_name if all(figure_name in it for it in self.curves.values()) else "detected_fraction"
        for channel, curve in self.curves.items():
            axis.plot(curve["spacing_mm"], curve[name], ".", label=channel)
        axis.set(xlabel="spacing (mm)", ylabel=name, yscale="log" if name == "detected_fraction" else "linear")
        axis.legend()
        return figure

    def _sentences(self) -> list[str]:
        return self.summary


def trace(scenario: ScenarioLike, **options: Unpack[Options]) -> Trace:
    """Optics alone: light, paths and sensitivities for each channel."""
    result = call("trace", **request(scenario, options))
    names, figures = [channel["name"] for channel in result["channels"]], columns(result["channels"])
    return Trace(
        channels=names,
        detected_fraction=figures["detected_fraction"],
        standard_error=figures["standard_error"],
        figures=figures,
        json=result,
    )


def design(
    scenario: ScenarioLike,
    spacing_mm: Iterable[float] | None = None,
    output: PathLike | None = None,
    *,
    vary: Mapping[str, Iterable[float]] | None = None,
    rank_wavelengths_nm: Iterable[float] | None = None,
    **options: Unpack[Options],
) -> Design:
    """Sweeps the spacing, or any keys. The objective and the limits are the scenario's `design` keys."""
    result = call(
        "design",
        **request(scenario, options),
        output=output,
        spacing_mm=None if spacing_mm is None else list(spacing_mm),
        vary=[(path, list(values)) for path, values in (vary or {}).items()],
        rank_wavelengths_nm=None if rank_wavelengths_nm is None else list(rank_wavelengths_nm),
    )
    channels = {channel["name"]: channel for channel in result["channels"]}
    curves = {name: columns(channel["curve"]) for name, channel in channels.items()}
    best_mm = {name: channel["best_spacing_mm"] for name, channel in channels.items()}
    return Design(summary=result["summary"], best_spacing_mm=best_mm, curves=curves, json=result)
