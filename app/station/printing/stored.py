"""A session, as much of it as a report tells."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

from ...core.recording import Recording
from ...core.result import Result
from ...core.settings import SettingSpec
from ...storage.exports import Export
from ...storage.records import Patient, ResultEntry, SessionEntry
from ...storage.signatures import Signature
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
    recorded: datetime
    calibrated: bool
    """Whether its result names the calibrations in force, or did so before it was de-identified."""
    signatures: tuple[Signature, ...]

    @classmethod
    def load(
        cls, store: Store, entry: SessionEntry, patient: Patient | None, until: datetime | None, *, deidentified: bool
    ) -> "Stored":
        """With the results and the signatures that it had at that moment, or has now."""
        results = tuple(one for one in store.results(entry.id) if until is None or one.created_at <= until)
        signatures = tuple(one for one in store.signatures.of(entry.id) if until is None or one.at <= until)
        calibrated = bool(results) and CALIBRATIONS in results[-1].result.findings
        constants, recorded = store.reports.constants(entry.id), store.recorded_at([entry])[entry.id]
        test = cls(entry, results, constants, recorded, calibrated, signatures)
        if not deidentified:
            return test
        return test._without_identity(store.recording(entry.id) if results else Recording({}), patient)

    def _without_identity(self, recording: Recording, patient: Patient | None) -> "Stored":
        """By the same rules as an exported file. A text that was typed leaves a mark where it stood."""
        left = without_identity(Export(self.title, {}, recording, self.settings, self.result, "", patient=patient))
        defaults = {name: spec.default for name, spec in self.specs.items()}
        gone = {name: one for name, one in self.settings.items() if name not in left.settings}
        typed = [name for name, text in gone.items() if text not in ("", defaults.get(name))]
        settings = {**gone, **left.settings, **dict.fromkeys(typed, WITHHELD)}
        newest = [replace(one, settings=settings, result=left.result) for one in self.results[-1:]]
        return replace(
            self,
            entry=replace(self.entry, settings=settings, source=""),
            results=(*self.results[:-1], *newest),
        )

    @property
    def signed(self) -> bool:
        """Whether its newest result is."""
        return bool(self.signatures and self.results) and self.signatures[-1].result_id == self.results[-1].id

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
    def on_a_patient(self) -> bool:
        plugin = catalogue().plugins.get(self.entry.test)
        return plugin is None or plugin.on_a_patient

    @property
    def title(self) -> str:
        return catalogue().title(self.entry.test)

    @property
    def specs(self) -> dict[str, SettingSpec]:
        """Empty, if its plugin has gone."""
        plugin = catalogue().plugins.get(self.entry.test)
        return {spec.name: spec for spec in plugin.settings.specs()} if plugin else {}
