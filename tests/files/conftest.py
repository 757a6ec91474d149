import shutil
from pathlib import Path

import pytest


@pytest.fixture
def samples(tmp_path):
    """A copy of the saved files of format version 1."""
    return shutil.copytree(Path(__file__).parent / "version1", tmp_path / "samples")


@pytest.fixture
def edit(samples):
    def edit(name, old, new):
        text = (samples / name).read_text("utf-8")
        assert old in text
        (samples / name).write_text(text.replace(old, new, 1), "utf-8")
        return samples / name

    return edit
