"""Analysing a stored session again."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

from ..core.alarms import AlarmEvent
from ..core.errors import EupneaError
from ..core.recording import Recording
from ..core.result import Result
from ..storage.records import LONGEST_TEXT, ResultEntry, SessionEntry
from ..storage.signatures import Signature
from ..storage.store import Store
from .catalogue import catalogue
from .presets import Presets, resolve_settings
from .visits import LONGEST_REPORT, NO_RESULT_YET, checked_text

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
    signatures: tuple[Signature, ...] = ()
    """Of this session by itself, oldest first."""

    @classmethod
    def load(cls, store: Store, session_id: int) -> "StoredSession":
        entry = store.session(session_id)
        recording = store.recording(session_id)
        if entry.state == "interrupted":
            recording = replace(recording, warnings=(*recording.warnings, INTERRUPTED))
        alarms = tuple(line.event for line in store.alarms.log(session_id))
        signatures, results = tuple(store.signatures.of(session_id)), tuple(store.results(session_id))
        return cls(entry, recording, results, store.presets(entry.test), alarms, signatures)

    @property
    def changed(self) -> bool:
        """Whether the newest result is no longer the one that was signed."""
        return bool(self.signatures) and self.signatures[-1].result_id != self.results[-1].id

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

    def with_result(self, store: Store, analysis: Analysis, reason: str = "") -> "StoredSession":
        """Store a new result beside the earlier ones. If the session is signed, say why."""
        store.add_result(self.entry.id, analysis.settings, analysis.result, reason)
        return replace(self, entry=store.session(self.entry.id), results=tuple(store.results(self.entry.id)))

    def sign(self, store: Store, text: str, signed_by: str | None = None, reason: str = "") -> "StoredSession":
        """Its newest result, with an interpretation. The name is the operator's; a second signature needs a reason."""
        if not self.results or (newest := self.results[-1]).id is None:
            raise EupneaError(
                f"Session {self.entry.id} has no result to sign. {NO_RESULT_YET.get(self.entry.state, '')}"
            )
        if newest.result.status != "ok":
            raise EupneaError(f"Session {self.entry.id} has no valid result to sign: it was {newest.result.status}.")
        if not (text := checked_text(text, "report", LONGEST_REPORT)):
            raise EupneaError("Write an interpretation before signing.")
        store.signatures.add(
            self.entry.id, newest.id, text, checked_text(signed_by or "", "name", LONGEST_TEXT), reason
        )
        return replace(self, signatures=tuple(store.signatures.of(self.entry.id)))
