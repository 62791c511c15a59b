"""Where a user's data lives."""

import os
from pathlib import Path

from platformdirs import user_data_path


def data_folder() -> Path:
    """`EUPNEA_HOME` moves it."""
    return Path(os.environ.get("EUPNEA_HOME") or user_data_path("eupnea", appauthor=False))


def default_database() -> Path:
    return data_folder() / "eupnea.sqlite"
