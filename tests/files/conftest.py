import pytest

from hybridmimo._files import hdf5_files
from support import h5py


@pytest.fixture(autouse=True)
def skip_hdf5_files_without_h5py(monkeypatch):
    opened = hdf5_files._opened
    monkeypatch.setattr(hdf5_files, "_opened", lambda path: h5py.File and opened(path))
