"""Drawing a figure, and showing it with its caption, key values and gaps."""

import base64
import io
import os
import string
from collections.abc import Sequence
from functools import partial
from pathlib import Path
from typing import Any

import matplotlib.figure
import matplotlib.pyplot as plt
import pandas as pd

from .._errors import Cause
from .._style import axis_label, legend, legend_name, plain, use_theme
from ._default_figures import digest, stored_picture
from ._figure_data import with_legend_entries
from ._output import emit, markdown_table, say
from ._reader_values import beside, book
from ._records import BOOKS_FIGURE, BOOKS_SETTING, EXPORT_VARIABLE, YOUR_SETTING, folded, slug

_DPI = 170
# Most plots of ZF start at zero, and the text says why. So this goes with the values instead.
_NO_SPARE_MODE = (
    "A dash marks a ZF rate of zero, where the relay has as many usable modes as pairs."
)
_GAPS: dict[str, str] = {
    Cause.NO_SPARE_MODE: _NO_SPARE_MODE,
    Cause.TOO_FEW_MODES: "ZF is impossible, and not shown, with fewer usable modes than pairs.",
    Cause.DEEP_FADES: "With few spare modes, rare fades make the simulation of ZF less accurate.",
    Cause.FEW_SAMPLES: "There are too few realizations to trust the standard errors.",
    Cause.HADAMARD_SIZE: "The Hadamard beamformer needs a power of two as the number of antennas.",
    Cause.NO_DATA: "The rate is zero where the pilots fill the whole block.",
    Cause.NO_DATA_PER_BLOCK: (
        "The per-block design has zero rate where its pilots fill the whole block."
    ),
}


class Figure:
    """A figure in the book's theme, small enough to stay legible on a phone.

    Parameters
    ----------
    x, y : str
        Axis labels, or column names that have a standard label. Without them there are no axes.
    data : pandas.DataFrame, optional
        What is drawn. The book offers it as CSV.
    key_values : pandas.DataFrame, optional
        Printed under the figure, so that nbval notices when the curves change.
    panels : sequence of str
        Titles of panels to set side by side.
    share_y : bool
        Whether those have one vertical scale.
    rows : int
        Of panels. `height` is that of one.
    drawing : matplotlib.figure.Figure, optional
        A finished drawing, to use instead of new panels.

    Attributes
    ----------
    axes : matplotlib.axes.Axes
        The first panel.
    panels : list of matplotlib.axes.Axes
    """

    def __init__(
        self,
        x: str = "",
        y: str = "",
        data: pd.DataFrame | None = None,
        key_values: pd.DataFrame | None = None,
        height: float = 3.5,
        panels: Sequence[str] = (),
        share_y: bool = True,
        rows: int = 1,
        drawing: matplotlib.figure.Figure | None = None,
    ) -> None:
        self._data, self._key_values = data, key_values
        self._axis_labels = {x: x, y: y}  # from a column to its label
        self._notes: list[str] = []  # for the caption, beside those on gaps
        if drawing is not None:
            plt.close(drawing)  # Jupyter would show it a second time
            self._figure, self.panels, self.axes = drawing, drawing.axes, drawing.axes[0]
            return
        use_theme()
        size = (6.6, 0.95 * height * rows) if len(panels) > 1 else (5.4, height)
        self._figure = matplotlib.figure.Figure(figsize=size, layout="constrained")
        grid = self._figure.subplots(rows, len(panels) // rows or 1, sharey=share_y, squeeze=False)
        self.panels, self.axes = list(grid.flat), grid[0, 0]
        for axes, title in zip(self.panels, panels or [""], strict=True):
            axes.set_title(title)
            axes.set_xlabel(axis_label(x) if axes in grid[-1] else "")
            axes.set_ylabel(axis_label(y) if axes in grid[:, 0] else "")
            if not x:
                axes.set_axis_off()

    def show(
        self,
        title: str,
        caption: str,
        alt: str = "",
        *,
        topic: str = "",
        lettered: bool = False,
        missing: str = "",
    ) -> None:
        """Display the figure. `title` is its number in the paper, such as "Fig. 5a", or a name.

        Without `alt`, the text for screen readers is made from the axes and the legend. `topic`
        names a numbered figure in the gallery. `lettered` panels are the paper's (a) and (b).
        `missing` is as in :func:`say`.
        """
        letters = string.ascii_lowercase[: len(self.panels)] if lettered else ""
        for letter, axes in zip(letters, self.panels, strict=False):
            axes.set_title(f"({letter}) {axes.get_title().removeprefix(f'({letter}) ')}")
        labels = legend(self._figure)
        plain_alt = plain(
            f"Plot of {self.axes.get_ylabel()} against {self.panels[-1].get_xlabel()}"
            + (f", for {'; '.join(labels)}." if labels else ".")
        )
        gaps, wording = self._gaps() + self._notes, " ".join(caption.split())
        values = "" if self._key_values is None else markdown_table(self._key_values)
        if _NO_SPARE_MODE in gaps:
            values += f"\n\n{_NO_SPARE_MODE}"
        own = {
            "alt": " ".join(alt.split()) or plain_alt,
            "gaps": " ".join(gap for gap in gaps if gap != _NO_SPARE_MODE),
            "values": values,
        }
        image = io.BytesIO()
        self._figure.savefig(image, format="png", dpi=_DPI, metadata={"Software": None})
        self._export(name := slug(title))
        record: dict[str, Any] = own | {"name": name, "title": title, "wording": wording}
        record["legend"] = [plain(label) for label in labels]
        png, books_figure = image.getvalue(), ""
        # A diagram has no data, and is the same in every setting.
        if self._data is not None and (default := _books_picture(name, png)):
            emit(f"{YOUR_SETTING} {own['gaps']}", kind="label")
            record |= book["figures"][name] | {"yours": own | {"alt": plain_alt}}
            both = [YOUR_SETTING, values, BOOKS_SETTING, record["values"]]
            record["values"] = "\n\n".join(both) if values else ""
            source = f"data:image/png;base64,{base64.b64encode(default).decode()}"
            books_figure = folded(BOOKS_FIGURE, f'<img src="{source}" width="560">', role="default")
        books_gaps = record["gaps"]
        if "yours" in record:  # a note that stands beside the reader's figure is not repeated
            for note in self._notes:
                books_gaps = books_gaps.replace(note, "")
        caption = f"{beside(wording, name, missing)} {books_gaps}".rstrip()
        fold = folded("Values", record["values"]) if values else ""
        emit(
            "\n\n".join(filter(None, [books_figure, f"**{title}.** {caption}", fold])),
            png=base64.b64encode(png).decode(),
            kind="figure",
            caption=caption,
            wide=len(self.panels) > 1,
            topic=topic,
            letters=letters,
            **record,
        )

    def save(self, path: str | Path) -> None:
        """Write the figure with its legend, in the format that the name ends in, such as .pdf."""
        legend(self._figure)
        self._figure.savefig(path, dpi=_DPI)

    def _gaps(self) -> list[str]:
        """A sentence for each kind of point that is missing or zero."""
        if self._data is None or "cause" not in self._data:
            return []
        causes = list(filter(None, self._data["cause"].dropna().unique()))
        others = [f"At some points, {cause}" for cause in causes if cause not in _GAPS]
        return [_GAPS[cause] for cause in causes if cause in _GAPS] + others[:1]

    def _export(self, name: str) -> None:
        if folder := os.environ.get(EXPORT_VARIABLE):
            self._figure.set_layout_engine("none")  # the PNG has settled it
            self._figure.savefig(Path(folder, f"{name}.pdf"), metadata={"CreationDate": None})
            if self._data is not None:
                table = with_legend_entries(self._labelled(self._data), self._figure)
                # Excel recognizes UTF-8 only by its byte-order mark.
                table.to_csv(Path(folder, f"{name}.csv"), index=False, encoding="utf-8-sig")

    def _labelled(self, data: pd.DataFrame) -> pd.DataFrame:
        """The data, followed by columns in the words of the axes and of the legend."""
        added = {}
        for name, column in data.items():
            if name in self._axis_labels:
                added[plain(axis_label(self._axis_labels[name]))] = column
            elif any(legend_name(name, value) != f"{value}" for value in column.dropna().unique()):
                added[f"{name}_label"] = column.map(partial(legend_name, name), na_action="ignore")
        return data.assign(**{name: column for name, column in added.items() if name not in data})


def _books_picture(name: str, own: bytes) -> bytes | None:
    """None at the defaults, for a reader's new figure, and where both pictures are the same."""
    if (wanted := book.get("pictures", {}).get(name)) in (None, digest(own)):
        return None
    if (picture := stored_picture(book["notebook"], wanted)) is None:
        say(f"""
            *The next figure is yours, but its caption describes the book's figure. That figure
            cannot be shown, because it is no longer among the stored outputs. To get it back,
            restore the file `notebooks/{book["notebook"]}.ipynb` from the repository.*
        """)
    return picture
