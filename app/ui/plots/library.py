"""pyqtgraph, imported when it is first used. That takes a quarter of a second, and the first traces do without it."""

from importlib import import_module
from typing import TYPE_CHECKING, Any


class _WhenWanted:
    def __getattr__(self, name: str) -> Any:
        if name.startswith("__"):  # Only someone looking over the module asks for these.
            raise AttributeError(name)
        return getattr(import_module("pyqtgraph"), name)


if TYPE_CHECKING:
    import pyqtgraph as pg
else:
    pg = _WhenWanted()

__all__ = ["pg"]
