"""When imported recordings were made, without reading their samples."""

from .store import Store

recorded_at = Store.recorded_at
