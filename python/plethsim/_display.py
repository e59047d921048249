"""What every result can do: give a table, draw itself, and show both in a notebook."""

from __future__ import annotations

import base64
import html
import importlib
import io
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

from ._arrays import Array, columns
from ._errors import PlethsimError

Table: TypeAlias = "dict[str, Array]"
# Matplotlib is optional, so its types are not named.
Figure: TypeAlias = Any
SHOWN_ROWS = 12
SHOWN_COLUMNS = 8


def optional_module(name: str, remedy: str) -> Any:
    try:
        return importlib.import_module(name)
    except ImportError:
        raise PlethsimError(f"this needs {name.split('.')[0]}. Install it with: pip install {remedy}") from None


def new_figure(rows: int = 1, *, share_x: bool = True) -> tuple[Figure, list[Any]]:
    """A figure that no window manages, with its axes one above another."""
    size_inches = (8, min(1.0 + 1.7 * rows, 14) if rows > 1 else 3.4)
    figure = optional_module("matplotlib.figure", "'plethsim[plot]'").Figure(size_inches, layout="constrained")
    return figure, list(figure.subplots(rows, 1, sharex=share_x, squeeze=False)[:, 0])


def table_of(rows: Sequence[Mapping[str, Any]]) -> Table:
    """The rows' words, and then their numbers."""
    import numpy as np

    names = dict.fromkeys(key for row in rows for key, value in row.items() if isinstance(value, str))
    words = {key: np.array([row.get(key) or "" for row in rows]) for key in names}
    return words | {key: values for key, values in columns(rows).items() if key not in words}


def _cell(value: Any) -> str:
    if isinstance(value, str):
        return html.escape(value)
    return "" if value != value else f"{value:.4g}" if value % 1 else f"{value:.0f}"


def _as_html(table: Table) -> str:
    names = list(table)[:SHOWN_COLUMNS]
    count = len(table[names[0]]) if names else 0
    rows = [[f"<th>{html.escape(name)}</th>" for name in names]]
    rows += [[f"<td>{_cell(table[name][row])}</td>" for name in names] for row in range(min(count, SHOWN_ROWS))]
    is_cut = count > SHOWN_ROWS or len(table) > SHOWN_COLUMNS
    rest = f"<p><code>table()</code> has {count} rows and {len(table)} columns.</p>" if is_cut else ""
    return "<table>" + "".join(f"<tr>{''.join(row)}</tr>" for row in rows) + "</table>" + rest


class Result:
    """A subclass gives `_sentences`, `table` and `plot`."""

    def _sentences(self) -> list[str]:
        raise NotImplementedError

    def table(self) -> Table:
        """Columns of equal length by name, which pandas and Polars take as they are."""
        raise NotImplementedError

    def plot(self) -> Figure:
        """Draws it as a Matplotlib figure. That needs the extra `plot`."""
        raise NotImplementedError

    def to_pandas(self) -> Any:
        """`table()` as a DataFrame."""
        return optional_module("pandas", "pandas").DataFrame(self.table())

    def _shown_table(self) -> Table:
        return self.table()

    def _repr_html_(self) -> str:
        text = "".join(f"<p>{html.escape(sentence)}</p>" for sentence in self._sentences())
        try:
            picture = io.BytesIO()
            self.plot().savefig(picture, format="png", dpi=90)
            drawn = (
                f'<img alt="A plot of it" src="data:image/png;base64,{base64.b64encode(picture.getvalue()).decode()}">'
            )
        except PlethsimError as error:
            drawn = f"<p><small>There is no plot: {html.escape(str(error))}</small></p>"
        return f"<div><b>{type(self).__name__}</b>{text}{drawn}{_as_html(self._shown_table())}</div>"
