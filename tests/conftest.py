import os
from pathlib import Path

import pytest
from hypothesis import settings

os.environ.setdefault("QT_QPA_PLATFORM", "offscreen")
settings.register_profile("seeded", derandomize=True, max_examples=40, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of real recordings and reference cases, which is kept beside the checkout."""
    folder = Path(os.environ.get("EUPNEA_SHARED", Path(__file__).resolve().parents[2] / "shared"))
    if not (folder / "data").is_dir():
        why = f"The reference recordings are not in {folder}; set EUPNEA_SHARED."
        pytest.fail(why) if os.environ.get("CI") else pytest.skip(why)
    return folder


@pytest.fixture(autouse=True)
def own_data_folder(tmp_path, monkeypatch):
    """No test sees or touches the user's own store and preferences, or makes a noise."""
    monkeypatch.setenv("EUPNEA_HOME", str(tmp_path / "home"))
    monkeypatch.setenv("EUPNEA_PLAYER", str(tmp_path / "no-player"))
