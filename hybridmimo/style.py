"""The look of the book's figures, for drawing with Matplotlib. It needs seaborn."""

from ._style import colour, legend, lines, panels

__all__ = ["colour", "legend", "lines", "panels"]
