import shutil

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
