"""What a de-identified report leaves out. One that is not de-identified passes through here unchanged."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

from ...analysis.panel import Tested, gather
from ...core.panel import Panel
from ...storage.records import when
from .stored import WITHHELD, Stored


@dataclass(frozen=True)
class Veil:
    drawn: bool
    tests: Sequence[Stored]
    """Those of the report, which are de-identified already if it is drawn."""

    def own(self, text: str) -> str:
        """For a name or free text."""
        return WITHHELD if self.drawn and text else text

    def number(self, session_id: int) -> str:
        """A session's number leads to its patient, so the tests are counted from 1 instead."""
        ids = [one.entry.id for one in self.tests]
        return (str(ids.index(session_id) + 1) if session_id in ids else "") if self.drawn else str(session_id)

    def earlier(self, moment: datetime, now: datetime, *, timed: bool) -> str:
        if not self.drawn:
            return when(moment) if timed else when(moment)[:10]
        days = (now.astimezone().date() - moment.astimezone().date()).days
        return f"{days} day{'s' * (days != 1)} before" if days else "The same day"

    def panel(self, panel: Panel) -> Panel:
        """It quotes its tests, so its words stay only if the de-identified tests give them again."""
        if not self.drawn:
            return panel
        again = gather([Tested(n, one.result, one.settings, one.calibration) for n, one in enumerate(self.tests, 1)])
        aged = any(one.aged for one in self.tests)  # A predicted value would give the true age away.
        return replace(
            panel,
            lines=tuple(replace(line, predicted=None) if aged else line for line in panel.lines),
            suggestion=panel.suggestion if panel.pattern else WITHHELD if again.pattern else again.suggestion,
            remarks=tuple(remark for remark in panel.remarks if remark in again.remarks),
            warnings=again.warnings,
        )
