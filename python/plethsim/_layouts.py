"""`optimize` and `tolerance`."""

import tomllib
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any, Unpack

from ._bridge import PathLike, call
from ._display import Figure, Result, Table, new_figure, table_of
from ._errors import InputError
from ._scenario import Options, Scenario, ScenarioLike, request


@dataclass(frozen=True, kw_only=True, eq=False)
class Optimum(Result):
    """One layout for all channels and all wearers."""

    summary: list[str]
    feasible: bool
    values: dict[str, float]
    """The value of each free path."""
    scenario: Scenario = field(repr=False)
    """With those values, for any other function."""
    json: dict[str, Any] = field(repr=False)
    """All that the command gives with `--json`."""

    def table(self) -> Table:
        """A row for each condition, and a column for each figure."""
        return table_of([{"condition": it["name"], **it["figures"]} for it in self.json["conditions"]])

    def plot(self) -> Figure:
        """The objective along each free key. Crosses break a requirement."""
        figure, axes = new_figure(len(self.json["keys"]), share_x=False)
        for axis, key in zip(axes, self.json["keys"], strict=True):
            for is_feasible, marker in ((True, "o"), (False, "x")):
                points = [it for it in key["curve"] if it["objective"] and it["feasible"] == is_feasible]
                axis.plot([it["value"] for it in points], [it["objective"]["value"] for it in points], marker)
            axis.axvline(key["value"], color="grey")
            axis.set(xlabel=key["name"], ylabel=self.json["objective_name"])
        return figure

    def _sentences(self) -> list[str]:
        return self.summary


@dataclass(frozen=True, kw_only=True, eq=False)
class Production(Result):
    """A production run, in which every unit is tested on the same wearer or phantom."""

    summary: list[str]
    yield_fraction: float
    yield_interval: tuple[float, float]
    cpk: dict[str, float | None]
    """By specification. It is None if all units are alike."""
    units: Table = field(repr=False)
    """Whether each unit `passed`, what was drawn for it, and every figure."""
    json: dict[str, Any] = field(repr=False)
    """All that the command gives with `--json`."""

    def table(self) -> Table:
        """A row for each unit."""
        return dict(self.units)

    def plot(self) -> Figure:
        """A histogram of each figure that has a specification, with its limits."""
        import numpy as np

        names = list(dict.fromkeys(spec["figure"] for spec in self.json["specs"])) or list(self.json["figures"])[:1]
        figure, axes = new_figure(len(names), share_x=False)
        for axis, name in zip(axes, names, strict=True):
            axis.hist(self.units[name][np.isfinite(self.units[name])], bins=40)
            for spec in self.json["specs"]:
                if spec["figure"] == name:
                    axis.axvline(spec["limit"], color="black")
            axis.set(xlabel=name, ylabel="units")
        return figure

    def _sentences(self) -> list[str]:
        return self.summary


def _listed(given: Any) -> list[Any]:
    """One text or number stands for a list of one."""
    return list(given) if isinstance(given, Iterable) and not isinstance(given, str) else [given]


def _freedom(path: str, given: Iterable[float]) -> dict[str, list[float]]:
    if not isinstance(given, tuple):
        return {"values": _listed(given)}
    if len(given) != 2:
        raise InputError(
            f"the argument `free` has {given} for `{path}`. Give a range as (FROM, TO), and values as a list"
        )
    return {"range": list(given)}


def optimize(
    scenario: ScenarioLike,
    free: Mapping[str, Iterable[float]],
    output: PathLike | None = None,
    *,
    require: str | Iterable[str] = (),
    pulse_scale: float | Iterable[float] = (),
    lift_mm: float | Iterable[float] = (),
    sunlight_w_per_m2: float | None = None,
    **options: Unpack[Options],
) -> Optimum:
    """Finds the one layout that does best by the scenario's `design.objective`, and meets every requirement.

    Each path of `free` has a tuple `(from, to)`, or a list of the values that it may take. On Ctrl-C, the best layout
    so far is written to `output` before `KeyboardInterrupt` is raised.
    """
    result = call(
        "optimize",
        **request(scenario, options),
        output=output,
        free=[(path, _freedom(path, given)) for path, given in free.items()],
        require=_listed(require),
        pulse_scale=_listed(pulse_scale),
        lift_mm=_listed(lift_mm),
        sunlight_w_per_m2=sunlight_w_per_m2,
    )
    best = Scenario(tomllib.loads(result.pop("scenario_toml")))
    return Optimum(
        summary=result["summary"], feasible=result["feasible"], values=result["values"], scenario=best, json=result
    )


def tolerance(
    scenario: ScenarioLike,
    units: int = 1000,
    spec: str | Iterable[str] = (),
    output: PathLike | None = None,
    *,
    tolerance: Mapping[str, float | str] | None = None,
    **options: Unpack[Options],
) -> Production:
    """Draws units from their tolerances, and tests each against specifications such as `"ratio_of_ratios<=0.5"`.

    Each path of `tolerance` has three standard deviations, as a number or as a text such as `"20%"`.
    """
    import numpy as np

    result = call(
        "tolerance",
        **request(scenario, options),
        output=output,
        units=units,
        spec=_listed(spec),
        tolerance=[f"{path}={amount}" for path, amount in (tolerance or {}).items()],
    )
    columns: Table = {name: np.array(values, dtype=float) for name, values in result.pop("columns")}
    low, high = result["yield_interval"]
    return Production(
        summary=result["summary"],
        yield_fraction=result["yield_fraction"],
        yield_interval=(low, high),
        cpk={it["text"]: it["cpk"] and it["cpk"]["value"] for it in result["specs"]},
        units=columns | {"passed": columns["passed"] == 1},
        json=result,
    )
