"""Between a request for a test and its start: are its calibrations good, and if not, does someone answer for it?

The question is put while the monitor runs on and before the test's clock starts, so a procedure never loses time to it.
What came of it goes into the session's log, and a result reads it from there, so a replay says the same.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ..core.calibration import OVERRIDDEN, TRANSIT, USED, CalibrationSettings
from ..core.display import printable
from ..core.errors import EupneaError
from ..core.plugin import Plugin
from ..core.procedure import Abort, Bench, Choice, Clear, Mark, Procedure, Prompt, Wait
from ..core.rig import Health, RigSpec
from ..core.settings import Settings
from ..storage.calibrations import Calibration
from ..storage.records import when
from .calibrations import Standing, target_for
from .hookup import check_connected
from .messages import Start

STOP = Choice("stop", "Do not test")
GO_ON = Choice("go-on", "Go on anyway…")
BACK = Choice("back", "Back")
"""It comes where Go on was, so that a double touch gives no reason."""
REASONS = {"urgent": "Cannot wait", "checked": "Checked another way", "practice": "Teaching or trial"}
LONGEST_REASON = 300


@dataclass(frozen=True)
class Question:
    """A test that is being held back."""

    start: Start
    prompt: Prompt
    before: "Question | None" = None

    def after(self, key: str, choice: str) -> "Question | Start":
        """The next question, or the start with its answer in it."""
        if choice == STOP.key:  # Whichever of the two questions the window was still showing.
            return self.stopped()
        if key != self.prompt.key or all(one.key != choice for one in self.prompt.choices):
            return self
        if choice == GO_ON.key:
            choices = (STOP, *(Choice(*reason) for reason in REASONS.items()), BACK)
            detail = "The reason is logged, and the result will carry a warning."
            return Question(self.start, Prompt("calibration-reason", "Why go on?", choices, STOP.key, detail), self)
        if choice == BACK.key:
            return self.before or self
        return replace(self.start, override=REASONS[choice])

    def stopped(self) -> Start:
        return replace(self.start, override="")


def question(start: Start, relied_on: Sequence[Standing]) -> Question | None:
    """None if there is nothing to ask, nobody to ask, or an answer already."""
    if not start.attended or start.override is not None or not (doubts := _doubts(relied_on)):
        return None
    labels = ", ".join(one.label for one in relied_on if one.state != "valid")
    return Question(start, Prompt("calibration", f"No valid calibration: {labels}", (STOP, GO_ON), STOP.key, doubts))


def relied_on(plugin: Plugin[Any], settings: Settings, rig: RigSpec, found: Sequence[Standing]) -> list[Standing]:
    if not plugin.on_a_patient or not found:
        return []
    named = {*plugin.uses, *(role for group in plugin.needs for role in group)}
    names = plugin.rests_on(rig, settings) if plugin.rests_on else named | ({TRANSIT} if "co2" in named else set())
    return [one for one in found if one.name in names and one.required]


def gated(plugin: Plugin[Any], standing: Sequence[Standing], override: str | None) -> Plugin[Any]:
    """The same test, which first logs its calibrations, and goes no further on a bad one without a reason."""
    doubts, reason = _doubts(standing), " ".join((override or "").split())
    if len(reason) > LONGEST_REASON:
        raise EupneaError(f"The reason for going on can have at most {LONGEST_REASON} characters.")

    def procedure(bench: Bench, settings: Settings) -> Procedure:
        if doubts:
            yield Prompt("calibration", f"No valid calibration. {doubts}")
            yield Clear("calibration")
            if not reason:
                yield Abort(f"Not tested, for want of a valid calibration. {doubts}")
            yield Mark(OVERRIDDEN, f"Tested without a valid calibration. {doubts} The reason given: {reason}")
        for one in standing:
            if one.in_force:
                yield Mark(USED, _named(one.label, one.in_force))
        yield from plugin.procedure(bench, settings)

    return replace(plugin, procedure=procedure) if standing else plugin


def checked(plugin: Plugin[Any], settings: CalibrationSettings, rig: RigSpec, health: Sequence[Health]) -> Plugin[Any]:
    """A calibration, once it is sure that it can begin."""
    if rig.scripted:  # The log of a replayed session holds every step already.
        return replace(plugin, procedure=_follow)
    if _practice(plugin, rig):
        return plugin
    roles = set(target_for(plugin, settings, rig).roles)
    settings.check()
    check_connected([one for one in health if roles & set(one.roles)])
    return plugin


def suited(plugin: Plugin[Any], settings: CalibrationSettings, given: Collection[str], rig: RigSpec) -> Settings:
    """With what suits the target on this rig, wherever nothing was given."""
    usual = {} if rig.scripted or _practice(plugin, rig) else target_for(plugin, settings, rig).settings
    return settings.parse(settings.model_dump() | {name: one for name, one in usual.items() if name not in given})


def _practice(plugin: Plugin[Any], rig: RigSpec) -> bool:
    """On a virtual bench of its own, or on a file, it runs with no history to add to."""
    return plugin.virtual_bench is not None and not rig.sensors


def _follow(bench: Bench, settings: Settings) -> Procedure:
    while True:
        yield Wait()


def _doubts(standing: Sequence[Standing]) -> str:
    return " ".join(f"{one.label}: {one.why}." for one in standing if one.state != "valid")


def _named(label: str, entry: Calibration) -> str:
    return f"{label} no. {entry.id} ({when(entry.at)}, {printable(entry.operator)})"
