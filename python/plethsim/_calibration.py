"""`calibrate`."""

from dataclasses import dataclass, field
from typing import Any, Unpack

from ._bridge import PathLike, call
from ._scenario import Options, ScenarioLike, request
from ._tables import Buffers, TableLike


@dataclass(frozen=True, kw_only=True, eq=False)
class Calibration:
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
