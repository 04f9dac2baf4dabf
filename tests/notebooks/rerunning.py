"""After Run All, any cell can be run again at any time, with the same result."""

import numpy as np
import pandas as pd


def outcome(kernel, number):
    """What a cell shows, and the arrays and tables that it makes or changes."""
    before = {name: (value, digest(value)) for name, value in kernel.names.items()}
    text, made = kernel.execute(number), {}
    for name, value in kernel.names.items():
        old, old_digest = before.get(name, (None, None))
        if digest(value) and (value is not old or digest(value) != old_digest):
            made[name] = digest(value)
    return text, made


def digest(value):
    if isinstance(value, pd.DataFrame | pd.Series):
        return value.to_json(orient="values", double_precision=6, default_handler=str)
    if isinstance(value, np.ndarray) and value.dtype.kind in "fc":
        return f"{value.shape} {np.nansum(abs(value.ravel()) * np.arange(value.size)):.6g}"


def run_and_rerun(kernel):
    """Returns the text of the first run, and the cells whose result changes afterwards.

    Going backwards, a cell meets what later cells have left, and then what earlier ones have.
    """
    numbers = range(len(kernel.cells))
    first = [outcome(kernel, number) for number in numbers]
    differing = set()
    for number in 2 * [*reversed(numbers)]:
        text, made = outcome(kernel, number)
        if text != first[number][0] or any(
            first[number][1].get(k, v) != v for k, v in made.items()
        ):
            differing.add(kernel.sources[number])
    return "".join(text for text, _ in first), differing
