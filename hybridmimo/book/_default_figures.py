"""The book's own figures, to stand beside a reader's. Only the notebooks' outputs hold them."""

import base64
import contextlib
import hashlib
import json
from importlib import metadata
from pathlib import Path

_SOURCES = "hybridmimo/book/sources"


def digest(png: bytes) -> str:
    return hashlib.sha256(png).hexdigest()[:16]


def stored_picture(notebook: str, wanted: str) -> bytes | None:
    """The picture with the digest `wanted`, if any copy of the notebook still has it."""
    for root in _roots():
        with contextlib.suppress(OSError, ValueError):
            text = (root / "notebooks" / f"{notebook}.ipynb").read_text("utf-8-sig")
            for cell in json.loads(text)["cells"]:
                for output in cell.get("outputs", ()):
                    png = base64.b64decode("".join(output.get("data", {}).get("image/png", "")))
                    if digest(png) == wanted:
                        return png
    return None


def _roots() -> list[Path]:
    """The clone, whose outputs a reader may have overwritten, and the copy that pip has made.

    pip makes that copy for an editable installation too.
    """
    installed = metadata.distributions(name="hybridmimo")
    return [Path(__file__).parents[2], *(Path(str(i.locate_file(_SOURCES))) for i in installed)]
