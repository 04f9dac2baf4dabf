"""What a build tells of its kernels."""

from pathlib import Path
from unittest import mock

import pytest

from hybridmimo.book._site.execute import execute_notebooks
from hybridmimo.book._site.worker import execute
from miniature import Miniature, cell


@pytest.mark.parametrize(
    ("cause", "crashed"),
    [("Kernel died before replying to kernel_info", True), ("Kernel didn't respond", False)],
)
def test_only_a_dead_kernel_is_called_crashed(cause, crashed):
    with (
        mock.patch("papermill.execute_notebook", side_effect=RuntimeError(cause)),
        pytest.raises(SystemExit, match=f"notebook a failed: .*{cause}") as raised,
    ):
        execute(Path("a.ipynb"))
    assert ("lack of memory" in str(raised.value)) == crashed


@pytest.mark.slow
def test_a_single_chapter_shows_its_progress_bar_in_the_terminal(tmp_path, capsys, monkeypatch):
    code = "import hybridmimo as hm; _ = hm.sweep(lambda x: x, {'x': range(3)})"
    Miniature(tmp_path).write("a", [cell("code", code, 0)])
    monkeypatch.setattr("sys.stderr.isatty", lambda: True)
    execute_notebooks(tmp_path, {"a": {}}, 1, print)
    assert "0/3" in capsys.readouterr().err
    assert "0/3" not in (tmp_path / "notebooks" / "a.ipynb").read_text("utf-8")
