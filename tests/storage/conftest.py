import shutil
import sqlite3
from contextlib import closing
from pathlib import Path

import pytest

from clinic import fill
from eupnea.storage.store import Store


@pytest.fixture(scope="session")
def filled_once(tmp_path_factory):
    with Store(tmp_path_factory.mktemp("clinic") / "store.sqlite") as store:
        fill(store)
    return store.path


@pytest.fixture
def filled(filled_once, tmp_path):
    """The path of a closed store that `clinic.fill` made."""
    return shutil.copy(filled_once, tmp_path / "store.sqlite")


@pytest.fixture
def released(tmp_path):
    """The path of a store that the release with revision 0003 made, with a row in each of its kinds of table."""
    with closing(sqlite3.connect(path := tmp_path / "old.sqlite")) as plain:
        plain.executescript(Path(__file__).with_name("released.sql").read_text("utf-8"))
    return path
