"""Running Jupyter Book."""

import contextlib
import io
import os
from pathlib import Path


def build_pages(root: Path) -> Path:
    """Return the folder of the pages. Run this in a worker, because Sphinx has global state."""
    from jupyter_book.sphinx import build_sphinx
    from sphinx.util.console import nocolor

    nocolor()
    html = root / "_build" / "html"
    with contextlib.redirect_stderr(io.StringIO()) as warnings:
        failure = build_sphinx(
            root,
            html,
            noconfig=True,
            path_config=root / "_config.yml",
            confoverrides={"external_toc_path": "_toc.yml", "latex_individualpages": False},
            warningiserror=True,
            keep_going=True,
            quiet=True,
        )
    if failure:
        causes = warnings.getvalue().replace(f"{root}{os.sep}", "").strip().splitlines()
        raise ValueError("\n".join(["Jupyter Book failed:", *causes[:12]]))
    return html
