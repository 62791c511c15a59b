"""Analysing a stored session again."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..core.alarms import AlarmEvent
from ..core.recording import Recording
from ..core.result import Result
from ..storage.records import ResultEntry, SessionEntry
from ..storage.store import Store
from .catalogue import catalogue
from .presets import Presets, resolve_settings

INTERRUPTED = "The session was interrupted. This is what its recording holds."


@dataclass(frozen=True)
class Analysis:
    settings: Mapping[str, Any]
    result: Result


@dataclass(frozen=True)
class StoredSession:
    entry: SessionEntry
    recording: Recording
    results: tuple[ResultEntry, ...]
    presets: Presets
    alarms: tuple[AlarmEvent, ...] = ()

    @classmethod
    def load(cls, store: Store, session_id: int) -> "StoredSession":
        entry = store.session(session_id)
        recording = store.recording(session_id)
        if entry.state == "interrupted":
            recording = replace(recording, warnings=(*recording.warnings, INTERRUPTED))
        alarms = tuple(line.event for line in store.alarms.log(session_id))
        return cls(entry, recording, tuple(store.results(session_id)), store.presets(entry.test), alarms)

    def newest(self) -> Analysis:
        """The last stored result. An interrupted session has none, and is analysed now."""
        return Analysis(self.results[-1].settings, self.results[-1].result) if self.results else self.analyse({})

    def analyse(self, changes: Mapping[str, Any], base: Mapping[str, Any] | None = None) -> Analysis:
        """With these changes to `base`, which is by default the settings of the newest result. Nothing is stored."""
        plugin = catalogue().plugin(self.entry.test)
        if base is None:
            base = self.results[-1].settings if self.results else self.entry.settings
        settings = resolve_settings(plugin, changes, base, self.presets)
        return Analysis(settings.model_dump(mode="json"), plugin.result(self.recording, settings))

    def with_result(self, store: Store, analysis: Analysis) -> "StoredSession":
        """Store a new result beside the earlier ones."""
        store.add_result(self.entry.id, analysis.settings, analysis.result)
        return replace(self, entry=store.session(self.entry.id), results=tuple(store.results(self.entry.id)))
