"""What a kernel of the build does before each notebook."""

import functools
import gc
import importlib
import os

from .._records import EXPORT_VARIABLE

# A PDF has no use for a font's layout tables, and cutting them down is half the work of saving it.
_UNUSED_TABLES = ("GDEF", "GPOS", "GSUB", "MATH", "kern")


def prepare(figures: str) -> None:
    os.environ[EXPORT_VARIABLE] = figures
    _load_libraries()
    gc.collect()


@functools.cache
def _load_libraries() -> None:
    """Notices of the imports, such as that of a read-only home, then land in no chapter."""
    importlib.import_module("hybridmimo.book._figure")
    # Matplotlib has no setting for this. Should fontTools rename its list, saving is just slower.
    options = importlib.import_module("fontTools.subset").Options
    getattr(options, "_drop_tables_default", []).extend(_UNUSED_TABLES)
    gc.freeze()
