"""`optics` and `spectrum`, which need a tissue and no probe."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, Unpack

from ._arrays import Array, columns
from ._bridge import PathLike, call
from ._display import Figure, Result, Table, new_figure, table_of
from ._errors import InputError
from ._scenario import Options, ScenarioLike, request
from ._tables import Buffers, TableLike


@dataclass(frozen=True, kw_only=True, eq=False)
class Optics(Result):
    """Each dict goes by the name of a layer or a vessel, and has a value for each wavelength."""

    layers: list[str]
    wavelength_nm: Array = field(repr=False)
    mua_per_mm: dict[str, Array] = field(repr=False)
    mus_per_mm: dict[str, Array] = field(repr=False)
    g: dict[str, Array] = field(repr=False)
    n: dict[str, Array] = field(repr=False)
    json: dict[str, Any] = field(repr=False)
    """All that the command gives with `--json`."""

    def table(self) -> Table:
        """A row for each wavelength and layer."""
        return table_of(self.json["rows"])

    def plot(self) -> Figure:
        """Each layer's absorption and reduced scattering."""
        figure, (absorption, scattering) = new_figure(2)
        for layer in self.layers:
            absorption.semilogy(self.wavelength_nm, self.mua_per_mm[layer], label=layer)
            scattering.plot(self.wavelength_nm, self.mus_per_mm[layer] * (1 - self.g[layer]))
        absorption.set_ylabel("mua (1/mm)")
        scattering.set(xlabel="wavelength (nm)", ylabel="mus' (1/mm)")
        figure.legend(loc="outside right upper")
        return figure

    def _sentences(self) -> list[str]:
        return [f"The coefficients of {', '.join(self.layers)}."]


@dataclass(frozen=True, kw_only=True, eq=False)
class Spectrum(Result):
    """Each array has a value for each wavelength. After a fit, the spectrum is that of the fitted tissue."""

    wavelength_nm: Array = field(repr=False)
    reflectance: Array = field(repr=False)
    standard_error: Array = field(repr=False)
    measured: "Array | None" = field(repr=False)
    """The reflectance that was fitted, if any."""
    parameters: dict[str, float]
    """The fitted values by name. It is empty without a fit."""
    toml: str | None = field(repr=False)
    """The fitted tissue, as the text of a file that `tissue.site` can name."""
    json: dict[str, Any] = field(repr=False)
    """All that the command gives with `--json`."""

    def table(self) -> Table:
        """A row for each wavelength."""
        return table_of(self.json["rows"])

    def plot(self) -> Figure:
        """The reflectance with its standard error, and any that was measured."""
        figure, (axis,) = new_figure()
        axis.errorbar(self.wavelength_nm, self.reflectance, self.standard_error, label="traced")
        if self.measured is not None:
            axis.plot(self.wavelength_nm, self.measured, ".", label="measured")
        axis.set(xlabel="wavelength (nm)", ylabel="reflectance")
        axis.legend()
        return figure

    def _sentences(self) -> list[str]:
        fitted = [f"{name} is fitted as {value:.4g}." for name, value in self.parameters.items()]
        return [f"The total reflectance at {len(self.wavelength_nm)} wavelengths.", *fitted]


def _wavelengths(wavelength_nm: float | Iterable[float] | None, step_nm: int) -> list[float]:
    if wavelength_nm is None:
        return list(range(400, 1901, step_nm))
    return list(wavelength_nm) if isinstance(wavelength_nm, Iterable) else [wavelength_nm]


def optics(
    scenario: ScenarioLike, wavelength_nm: float | Iterable[float] | None = None, **options: Unpack[Options]
) -> Optics:
    """Gives each layer's optical coefficients. The wavelengths ascend, and by default go from 400 to 1900 nm by 50."""
    result = call("optics", **request(scenario, options), wavelength_nm=_wavelengths(wavelength_nm, 50))
    layers = list(dict.fromkeys(row["layer"] for row in result["rows"]))
    by_layer = {layer: columns([row for row in result["rows"] if row["layer"] == layer]) for layer in layers}

    def of_each_layer(key: str) -> dict[str, Array]:
        return {layer: figures[key] for layer, figures in by_layer.items()}

    return Optics(
        layers=layers,
        wavelength_nm=by_layer[layers[0]]["wavelength_nm"],
        mua_per_mm=of_each_layer("mua_per_mm"),
        mus_per_mm=of_each_layer("mus_per_mm"),
        g=of_each_layer("g"),
        n=of_each_layer("n"),
        json=result,
    )


def spectrum(
    scenario: ScenarioLike = "forearm",
    wavelength_nm: float | Iterable[float] | None = None,
    output: PathLike | None = None,
    *,
    fit: TableLike | None = None,
    column: str | None = None,
    **options: Unpack[Options],
) -> Spectrum:
    """Traces a tissue's total reflectance. The wavelengths ascend, and by default go from 400 to 1900 nm by 10.

    `fit` is a table of wavelength and measured reflectance, to which the tissue is fitted first. `column` picks the
    reflectance where the table has several.
    """
    if column is not None and fit is None:
        raise InputError("the argument `column` picks a column of `fit`, which is not given")
    buffers = Buffers()
    result = call(
        "spectrum",
        buffers=buffers,
        **request(scenario, options),
        output=output,
        wavelength_nm=_wavelengths(wavelength_nm, 10),
        fit=None if fit is None else buffers.table("fit", fit),
        column=column,
    )
    rows = columns(result["rows"])
    fitted = result["fit"] or {}
    return Spectrum(
        wavelength_nm=rows["wavelength_nm"],
        reflectance=rows["reflectance"],
        standard_error=rows["standard_error"],
        measured=rows.get("measured"),
        parameters={parameter["name"]: parameter["value"] for parameter in fitted.get("parameters", [])},
        toml=fitted.get("toml"),
        json=result,
    )
