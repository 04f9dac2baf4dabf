"""How a kernel's failures are worded."""

from unittest import mock

import pytest

from hybridmimo.book._site.kernel import Kernel, notebook_of


@pytest.mark.parametrize(
    ("cause", "crashed"),
    [("Kernel died before replying to kernel_info", True), ("Kernel didn't respond", False)],
)
def test_only_a_dead_kernel_is_called_crashed(tmp_path, cause, crashed):
    with (
        mock.patch("papermill.execute_notebook", side_effect=RuntimeError(cause)),
        pytest.raises(ValueError, match=f"notebook a failed: .*{cause}") as raised,
    ):
        Kernel(tmp_path, 0).execute("a", notebook_of(""))
    assert ("lack of memory" in str(raised.value)) == crashed
