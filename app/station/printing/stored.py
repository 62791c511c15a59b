"""A session, as much of it as a report tells."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from ...core.calibration import OVERRIDDEN
from ...core.recording import ANNOTATION
from ...core.result import Result
from ...core.settings import SettingSpec
from ...storage.records import ResultEntry, SessionEntry
from ...storage.store import Store
from ..catalogue import catalogue
from ..visits import NO_RESULT_YET


@dataclass(frozen=True)
class Stored:
    entry: SessionEntry
    results: tuple[ResultEntry, ...]
    calibration: Mapping[str, float]
    began: str
    file_warnings: tuple[str, ...]
    overrides: tuple[str, ...]
    comments: tuple[str, ...]

    @classmethod
    def load(cls, store: Store, entry: SessionEntry, until: datetime | None = None) -> "Stored":
        """With the results that it had at that moment."""
        results = tuple(one for one in store.results(entry.id) if until is None or one.created_at <= until)
        recording = store.recording(entry.id)
        overrides = tuple(note.text for note in recording.notes if note.key == OVERRIDDEN)
        comments = tuple(note.text for note in recording.notes if note.key == ANNOTATION)
        return cls(entry, results, recording.calibration, recording.began, recording.warnings, overrides, comments)

    @property
    def result(self) -> Result:
        if self.results:
            return self.results[-1].result
        why = NO_RESULT_YET.get(self.entry.state, "None was stored.")
        return Result(self.entry.test, "refused", why, simulated=self.entry.simulated)

    @property
    def settings(self) -> Mapping[str, Any]:
        return self.results[-1].settings if self.results else self.entry.settings

    @property
    def simulated(self) -> bool:
        return self.entry.simulated or self.result.simulated

    @property
    def title(self) -> str:
        return catalogue().title(self.entry.test)

    @property
    def specs(self) -> dict[str, SettingSpec]:
        """Empty, if its plugin has gone."""
        plugin = catalogue().plugins.get(self.entry.test)
        return {spec.name: spec for spec in plugin.settings.specs()} if plugin else {}
