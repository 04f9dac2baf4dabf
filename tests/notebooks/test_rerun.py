"""After Run All, any cell can be run again at any time, with the same result."""

import numpy as np
import pandas as pd
import pytest

from notebooks.running import NOTEBOOKS, QUICK, SMALL, Kernel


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


def differing_cells(kernel):
    """Going backwards, a cell meets what later cells have left, and then what earlier ones have."""
    numbers = range(len(kernel.cells))
    first = [outcome(kernel, number) for number in numbers]
    differing = set()
    for number in 2 * [*reversed(numbers)]:
        text, made = outcome(kernel, number)
        if text != first[number][0] or any(
            first[number][1].get(k, v) != v for k, v in made.items()
        ):
            differing.add(kernel.sources[number])
    return differing


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_every_cell_gives_the_same_again(name):
    assert not differing_cells(Kernel(name, SMALL | QUICK))


@pytest.mark.parametrize(
    "sources",
    [
        ["x = 1", "print(x)", "x = 2"],
        ["x = 1", "x = 2", "print(x)"],
        ["import numpy as np; rng = np.random.default_rng(1)", "x = rng.random(3)"],
    ],
)
def test_a_rebound_name_or_a_shared_generator_would_be_noticed(sources):
    kernel = Kernel("appendix", {})
    kernel.sources, kernel.cells = sources, [{"metadata": {}}] * len(sources)
    assert differing_cells(kernel)
