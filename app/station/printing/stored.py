"""A session, as much of it as a report tells."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from ...core.recording import Recording
from ...core.result import Result
from ...core.settings import SettingSpec
from ...storage.exports import Export
from ...storage.records import ResultEntry, SessionEntry
from ...storage.store import Store
from ..catalogue import catalogue
from ..deidentifying import OLDEST_YEARS
from ..deidentifying import deidentified as without_identity
from ..visits import NO_RESULT_YET

WITHHELD = "[withheld]"
CALIBRATIONS = "calibrations"


@dataclass(frozen=True)
class Stored:
    entry: SessionEntry
    results: tuple[ResultEntry, ...]
    calibration: Mapping[str, float]
    began: str
    calibrated: bool
    """Whether its result names the calibrations in force, or did so before it was de-identified."""

    @classmethod
    def load(cls, store: Store, entry: SessionEntry, until: datetime | None = None, *, deidentified: bool) -> "Stored":
        """With the results that it had at that moment."""
        results = tuple(one for one in store.results(entry.id) if until is None or one.created_at <= until)
        recording = store.recording(entry.id)
        calibrated = bool(results) and CALIBRATIONS in results[-1].result.findings
        test = cls(entry, results, recording.calibration, recording.began, calibrated)
        return test._without_identity(recording) if deidentified else test

    def _without_identity(self, recording: Recording) -> "Stored":
        """By the same rules as an exported file. A text that was typed leaves a mark where it stood."""
        whole = Export(self.title, {}, recording, self.settings, self.result, "", None, None, None)
        left = without_identity(whole if self.results else replace(whole, recording=replace(recording, signals={})))
        defaults = {name: spec.default for name, spec in self.specs.items()}
        gone = {name: one for name, one in self.settings.items() if name not in left.settings}
        typed = [name for name, text in gone.items() if text not in ("", defaults.get(name))]
        settings = {**gone, **left.settings, **dict.fromkeys(typed, WITHHELD)}
        newest = [replace(one, settings=settings, result=left.result) for one in self.results[-1:]]
        return replace(
            self,
            entry=replace(self.entry, settings=settings, source=""),
            results=(*self.results[:-1], *newest),
            began="",
        )

    @property
    def aged(self) -> bool:
        return bool((self.settings.get("age_years") or 0) >= OLDEST_YEARS)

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
