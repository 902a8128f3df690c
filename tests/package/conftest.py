import shutil

import pytest

from wflo_lib import bundle


@pytest.fixture
def copy(tmp_path):
    """A copy of the library with nothing compiled, beside its data, for a test to edit."""
    shutil.copytree(bundle.DATA, tmp_path / "data")
    skipped = shutil.ignore_patterns("__pycache__")
    return shutil.copytree(bundle.PACKAGE, tmp_path / "wflo_lib", ignore=skipped)
