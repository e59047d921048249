"""`calibrate` and `calibrate_device`."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Unpack

from ._analysis import seconds_per
from ._bridge import PathLike, call
from ._display import Figure, Result, Table, new_figure, table_of
from ._recordings import Recording
from ._scenario import Options, ScenarioLike, request
from ._tables import Buffers, TableLike


@dataclass(frozen=True, kw_only=True, eq=False)
class Calibration(Result):
    """The LED that fits a board's recorded decays."""

    values: dict[str, float]
    """The fitted values, by their keys in `frontend.led`."""
    standard_errors: dict[str, float | None]
    """The error of each value. It is None where the decays cannot fix one, which then keeps the scenario's value."""
    photocurrents_na: dict[str, float]
    """The photocurrent of each lit decay, by the name of its column."""
    rms_error_mv: float
    toml: str = field(repr=False)
    """The text of a scenario that has the fitted `[frontend]` table alone."""
    json: dict[str, Any] = field(repr=False)
    """All that the command gives with `--json`."""

    def table(self) -> Table:
        """A row for each fitted value."""
        return table_of(self.json["values"])

    def plot(self) -> Figure:
        """How well the decays fix each value."""
        figure, (axis,) = new_figure()
        known = {key: 100 * error / abs(self.values[key] or 1) for key, error in self.standard_errors.items() if error}
        axis.barh(list(known), list(known.values()))
        axis.set_xlabel("standard error (%)")
        return figure

    def _sentences(self) -> list[str]:
        return [f"The fitted LED follows the decays within {self.rms_error_mv:.3g} mV RMS."]


def calibrate(
    scenario: ScenarioLike,
    decays: TableLike,
    output: PathLike | None = None,
    *,
    volts_per_code: float | None = None,
    **options: Unpack[Options],
) -> Calibration:
    """Fits the scenario's LED to a table of decays. With `output`, it writes the fitted table to that file.

    One column has the time since release, with its unit in its name, as `time_us` has. Every other column is a decay,
    and is a dark one if its name holds "dark".
    """
    buffers = Buffers()
    result = call(
        "calibrate",
        buffers=buffers,
        **request(scenario, options),
        decays=buffers.table("decays", decays),
        volts_per_code=volts_per_code,
        output=output,
    )
    return Calibration(
        values={value["key"]: value["value"] for value in result["values"]},
        standard_errors={value["key"]: value["standard_error"] for value in result["values"]},
        photocurrents_na={name: current["value"] for name, current in result["photocurrents_na"].items()},
        rms_error_mv=result["rms_error_mv"],
        toml=result["toml"],
        json=result,
    )


@dataclass(frozen=True, kw_only=True, eq=False)
class DeviceCalibration(Result):
    """The scenario that fits a device's recording."""

    summary: list[str]
    """What the recording has fixed and what it has not, in words."""
    changes: dict[str, float]
    """The change of each assumed value, by its key in `[uncertainty]`, and for a part's as `KEY.PART`."""
    intervals: dict[str, tuple[float, float]] = field(repr=False)
    """The interval that holds each true change 19 times in 20."""
    toml: str = field(repr=False)
    """The text of the whole scenario, with the fitted values."""
    json: dict[str, Any] = field(repr=False)
    """All that the command gives with `--json`."""

    def table(self) -> Table:
        """A row for each assumed value."""
        ends = {key: dict(zip(("least", "most"), it, strict=True)) for key, it in self.intervals.items()}
        return table_of([{"key": key, "change": change, **ends[key]} for key, change in self.changes.items()])

    def plot(self) -> Figure:
        """Each change with its interval."""
        figure, (axis,) = new_figure()
        table = self.table()
        axis.hlines(table["key"], table["least"], table["most"])
        axis.plot(table["change"], table["key"], "o")
        axis.set_xlabel("change, in the unit of its key")
        return figure

    def _sentences(self) -> list[str]:
        return self.summary


def calibrate_device(
    scenario: ScenarioLike,
    recording: Recording | TableLike,
    output: PathLike | None = None,
    *,
    reference_saturation: float | str | None = None,
    red: str | None = None,
    ir: str | None = None,
    green: str | None = None,
    rate_hz: float | None = None,
    time: str | None = None,
    time_unit: Literal["s", "ms", "us", "ns"] | None = None,
    from_s: float | None = None,
    to_s: float | None = None,
    columns: Sequence[str] | None = None,
    **options: Unpack[Options],
) -> DeviceCalibration:
    """Fits the scenario's tissue and parts to a recording that was made with its settings.

    `reference_saturation` is the wearer's true saturation in per cent, or the column that has it. The other arguments
    are those of `analyze`. With `output`, it writes the fitted scenario to that file.
    """
    if isinstance(recording, Recording):
        recording = {"time_s": recording.time_s, **recording.readings}
    is_a_column = isinstance(reference_saturation, str)
    reading = {"red": red, "ir": ir, "green": green, "rate_hz": rate_hz, "time": time, "from_s": from_s, "to_s": to_s}
    buffers = Buffers()
    result = call(
        "calibrate-device",
        buffers=buffers,
        **request(scenario, options),
        recording=buffers.table("recording", recording, columns),
        options=reading | {"time_unit_s": seconds_per(time_unit)},
        reference_percent=None if is_a_column else reference_saturation,
        reference_column=reference_saturation if is_a_column else None,
        output=output,
    )
    values = {".".join(filter(None, [it["name"], it["part"]])): it for it in result["values"]}
    return DeviceCalibration(
        summary=result["summary"],
        changes={name: it["change"] for name, it in values.items()},
        intervals={name: (it["interval"][0], it["interval"][1]) for name, it in values.items()},
        toml=result["toml"],
        json=result,
    )
