"""Reads and rewrites the numbers that the fits of the pulse keep in the project's files."""

import re
import tomllib
from pathlib import Path
from typing import Any

from product import ROOT
from steady_pulse import FOLDER

ADULT = ROOT / "scenarios" / "populations" / "adult.toml"
FITTED = FOLDER / "fitted.toml"


def adult_population() -> dict[str, Any]:
    population: dict[str, Any] = tomllib.loads(ADULT.read_text())["population"]
    return population


def adult_draws() -> dict[str, dict[str, Any]]:
    return {draw["name"]: draw for draw in adult_population()["draws"]}


def rounded(value: float) -> float:
    return float(f"{value:.3g}")


def store_constants(values: dict[str, float], path: Path = FITTED) -> None:
    text = path.read_text()
    for name, value in values.items():
        text, count = re.subn(rf"(?m)^{name} = \S+", f"{name} = {rounded(value)}", text)
        if count != 1:
            raise KeyError(f"{path} has no `{name}`")
    path.write_text(text)


def store_in_draw(draw: str, field: str, value: float) -> None:
    """Sets one number of a draw's distribution, such as `ln_sd`."""
    pattern = rf'(?m)(^name = "{re.escape(draw)}"\n(?:.+\n)*?\w*normal = .*\b{field} = )[-\d.e]+'
    text, count = re.subn(pattern, rf"\g<1>{rounded(value)}", ADULT.read_text())
    if count != 1:
        raise KeyError(f"{ADULT} has no `{field}` in the draw `{draw}`")
    ADULT.write_text(text)
