"""From a table of results to lines, with a legend of just what is drawn."""

from collections.abc import Sequence
from typing import Any

import matplotlib.figure
import numpy as np
import pandas as pd
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullFormatter

from .._errors import caution
from .._style import axis_label, colours, dashes, legend_name, shapes
from ._figure import Figure
from ._reader_values import ABOVE_DIGITAL


def curves(
    table: pd.DataFrame,
    x: str,
    colour: str,
    y: str = "spectral_efficiency",
    *,
    dash: str | None = None,
    simulated: pd.DataFrame | None = None,
    at: Sequence[float] = (),
    key_values: pd.DataFrame | None = None,
    label: str = "",
    log_x: bool = False,
    panel: str | None = None,
    share_y: bool = True,
    markers: bool = False,
) -> Figure:
    """Draw a table from :func:`~hybridmimo.sweep` as lines, with a gap wherever it has NaN.

    Parameters
    ----------
    x, y, colour, dash : str
        Columns of `table`. Rows with a ``standard_error`` get markers and error bars.
    simulated : pandas.DataFrame, optional
        Rows to draw as markers alone, with bars of two standard errors.
    at : sequence of float
        Values of `x` to include among the printed key values.
    key_values : pandas.DataFrame, optional
        To print instead of those, where the lines share no values of `x`.
    label : str
        For the vertical axis, if `y` has no standard label.
    panel : str, optional
        A column whose values each get a panel. They have one vertical scale if `share_y`.
    markers : bool
        Mark each point, for an `x` that only takes the values shown.
    """
    if y not in table:  # no point was feasible
        table = table.assign(**{y: np.nan})
    groups = [colour] if dash in (None, colour) else [colour, dash]
    groups += [panel] if panel and panel not in groups else []
    table = _with_names(table, x, groups)
    simulated = None if simulated is None else _with_names(simulated, x, groups)
    places = list(table[panel].unique()) if panel else []
    data = table if simulated is None else pd.concat([table, simulated], ignore_index=True)
    if key_values is None:
        key_values = _key_values(table, x, y, groups, at)
    titles = [legend_name(str(panel), place) for place in places]
    figure = Figure(x, label or y, data, key_values, panels=titles, share_y=share_y)
    figure._axis_labels = {x: x, y: label or y}
    figure._notes = _notes(table, x, y, groups)

    def axes_of(row: Any) -> Any:
        return figure.panels[places.index(row[panel]) if panel else 0]

    palette = colours(colour, list(table[colour].unique()))
    lines = dashes(list(table[dash].unique())) if dash else {}
    named = [name for name in dict.fromkeys((colour, dash)) if name and name != panel]
    named = [name for name in named if table[name].nunique() > 1]
    sampled = data[data["standard_error"].notna()] if "standard_error" in data else data[:0]
    shape = shapes(list(palette))
    for _, rows in table.groupby(groups, sort=False):
        first, rows = rows.iloc[0], rows.sort_values(x)
        entry = ", ".join(legend_name(name, first[name]) for name in named)
        look = {"color": palette[first[colour]], "linestyle": lines[first[dash]] if dash else "-"}
        if markers or (len(palette) > 2 and sampled.empty):
            step = 1 if markers else max(len(rows) // 5, 1)
            start = list(palette).index(first[colour]) * step // len(palette)
            look |= {"marker": shape[first[colour]], "markevery": (start, step)}
        axes_of(first).plot(rows[x], rows[y], ms=5, label=entry if rows[y].count() else "", **look)
    marks: dict[str, Any] = {"mfc": "white", "ms": 5.5, "lw": 1.2}
    for (value, *_), rows in sampled.groupby([colour, *filter(None, [panel])], sort=False):
        points = rows[x], rows[y], 2 * rows["standard_error"]
        axes_of(rows.iloc[0]).errorbar(*points, fmt="o", color=palette[value], **marks)
    if len(sampled):
        figure.panels[-1].plot([], [], "o", color="0.5", label="simulated", **marks)
    for axes in figure.panels:
        if pd.api.types.is_integer_dtype(table[x]):
            axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
        if log_x:
            axes.update_datalim([(value, 0) for value in table[x]], updatey=False)  # gaps too
            axes.set_xscale("log")
            axes.set_xticks(_spread(sorted(table[x].unique()), 5 if panel else 7))
            axes.xaxis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
            axes.xaxis.set_minor_formatter(NullFormatter())
    return figure


def drawn(
    drawing: matplotlib.figure.Figure,
    table: pd.DataFrame,
    x: str,
    groups: Sequence[str],
    y: str = "spectral_efficiency",
    *,
    at: Sequence[float] = (),
    key_values: pd.DataFrame | None = None,
) -> Figure:
    """The :class:`Figure` for a `drawing` of `table` that a chapter has made itself.

    The columns in `groups` tell the lines apart. The other arguments are those of :func:`curves`.
    """
    table = _with_names(table, x, groups)
    if key_values is None:
        key_values = _key_values(table, x, y, list(groups), at)
    figure = Figure(data=table, key_values=key_values, drawing=drawing)
    figure._axis_labels = {x: figure.panels[-1].get_xlabel(), y: figure.axes.get_ylabel()}
    figure._notes = _notes(table, x, y, list(groups))
    return figure


def _with_names(table: pd.DataFrame, x: str, groups: Sequence[str]) -> pd.DataFrame:
    """None can name a line, as in ``bits=[None, 1, 2]``, but pandas would drop its rows."""
    if lost := (table[x].isna() & (table[x].dtype == object)).sum():
        caution(
            f"{x} is None in {lost} rows, which have no place on the horizontal axis: draw them as "
            f"a line of their own, or make {x} the colour."
        )
    unnamed = [name for name in groups if name in table and table[name].isna().any()]
    return table.assign(
        **{n: table[n].astype(object).where(table[n].notna(), "None") for n in unnamed}
    )


def _notes(table: pd.DataFrame, x: str, y: str, groups: list[str]) -> list[str]:
    """A pointer to the explanation, if any curve rises visibly above the fully digital one."""
    if "method" not in groups or y != "spectral_efficiency":
        return []
    is_digital = table["method"] == "fully digital"
    same = [x, *(name for name in groups if name != "method")]
    both = table[~is_digital].merge(table[is_digital], on=same, suffixes=("", "_digital"))
    return [ABOVE_DIGITAL] * bool((both[y] > 1.005 * both[f"{y}_digital"]).any())


def _key_values(
    table: pd.DataFrame, x: str, y: str, groups: list[str], at: Sequence[float]
) -> pd.DataFrame:
    if y == "spectral_efficiency":  # as in the text, a relay without a rate gets a dash
        table = table.replace({y: {0: np.nan}})
    rows = {
        ", ".join(map(legend_name, groups, key)): part.groupby(x)[y].first().round(9) + 0.0
        for key, part in table.groupby(groups, sort=False)
    }
    wide = pd.DataFrame(rows).sort_index()
    chosen = wide.index.isin([*_spread(list(wide.index), 4), *at])
    wide = wide[chosen].T.rename_axis(index=axis_label(x) + " →")
    return wide.rename(columns=lambda value: f"{value:.5g}")


def _spread(values: list[Any], count: int) -> list[Any]:
    places = np.unique(np.linspace(0, len(values) - 1, count).round().astype(int))
    return [values[place] for place in places]
