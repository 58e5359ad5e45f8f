import shutil

import pytest
import toy


@pytest.fixture(scope="session")
def recorded(tmp_path_factory):
    root = toy.make(tmp_path_factory.mktemp("recorded"))
    done = toy.relbook("reproduce", "--record", cwd=root)
    assert done.returncode == 0, done.text
    return root


@pytest.fixture
def workbook(recorded, tmp_path):
    """A fresh copy of the toy workbook, with its claims recorded."""
    return shutil.copytree(recorded, tmp_path / "work book")
