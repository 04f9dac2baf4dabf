"""The tools with which the other tests run a notebook."""

import pytest

from notebooks.rerunning import run_and_rerun
from notebooks.running import Kernel


def kernel_of(sources):
    kernel = Kernel("appendix", {})
    kernel.sources, kernel.cells = sources, [{"metadata": {}}] * len(sources)
    return kernel


@pytest.mark.parametrize(
    "sources",
    [
        ["x = 1", "print(x)", "x = 2"],
        ["x = 1", "x = 2", "print(x)"],
        ["import numpy as np; rng = np.random.default_rng(1)", "x = rng.random(3)"],
    ],
)
def test_a_rebound_name_or_a_shared_generator_would_be_noticed(sources):
    assert run_and_rerun(kernel_of(sources))[1]


def test_only_the_cells_that_a_result_needs_are_run():
    sources = ["x, y = 2, {}", "y[0] = 3", "1 / 0", "def f(): return x * y[0]", "print(f())"]
    assert kernel_of(sources).run_for("print(") == "6\n"
    with pytest.raises(AssertionError, match="no cell"):
        kernel_of(sources).run_for("renamed =")
