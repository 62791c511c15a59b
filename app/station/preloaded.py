"""Importing this imports the station and the built-in tests. Other packages' tests are left to each station."""

import gc
from contextlib import suppress
from importlib import import_module
from importlib.metadata import entry_points

from .catalogue import GROUP

gc.disable()  # Nothing that is imported is garbage, and looking for some takes a tenth of the time.
import_module(f"{__package__}.process")
for _entry in entry_points(group=GROUP):
    if _entry.module.startswith("eupnea."):
        with suppress(Exception):  # The catalogue will name it.
            import_module(_entry.module)
gc.freeze()
gc.enable()
