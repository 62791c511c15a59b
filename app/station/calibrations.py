"""How a rig's calibrations stand, and what a finished one adds to the history."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from itertools import pairwise
from statistics import fmean
from typing import Any, Literal

from ..core.box import BOX
from ..core.calibration import PASSED, ROOM, VERDICT, CalibrationSettings, Target, label_of
from ..core.errors import EupneaError
from ..core.plugin import Plugin
from ..core.result import Quantity, Result
from ..core.rig import Health, RigSpec
from ..storage.calibrations import Calibration
from ..storage.records import when
from ..storage.store import Store
from .catalogue import catalogue

State = Literal["valid", "expired", "failed", "voided", "never"]
CLOCK_SLACK = timedelta(hours=1)
LEAST_CHARTED, MOST_CHARTED = 5, 20
LEAST_REACH = 0.005
"""Control limits are no nearer to the mean than this share of it, however alike the passes were."""
RANGE_PER_SD = 1.128
"""The mean distance between two draws from a normal distribution."""


@dataclass(frozen=True)
class Standing:
    name: str
    state: State
    why: str
    """The state in words."""
    required: bool
    """The rig file asks for it, or it has a history. Then no test uses it unasked unless it is valid."""
    history: tuple[Calibration, ...]
    in_force: Calibration | None
    """The last pass, if these are still its sensors. Expired or not, it is better than none."""
    test: str | None = None
    target: Target | None = None
    obstacle: str = ""
    """Why it cannot be calibrated, if it cannot."""

    @property
    def label(self) -> str:
        return self.target.label if self.target else label_of(self.name)


def standings(store: Store, rig: RigSpec, health: Sequence[Health], now: datetime | None = None) -> list[Standing]:
    """Of all that the rig needs or offers. A rig with no sensors of its own has none."""
    if not rig.sensors:
        return []
    simulated = rig.simulated or any(one.identity.emulated for one in health if one.identity)
    history = [one for one in store.calibrations.history(rig.name) if one.simulated == simulated]
    offered = {target.name: (plugin.name, target) for plugin in catalogue().calibrations for target in _of(plugin, rig)}
    found = []
    needed = [_named(name, rig) for name in rig.needs_calibration]
    for name in dict.fromkeys((*needed, *offered)):
        own, (test, target) = tuple(one for one in history if one.target == name), offered.get(name, (None, None))
        passed = next((one for one in reversed(own) if one.passed), None)
        obstacle = _obstacle(rig, target)
        changed = (_change(passed, rig, health) or _overtaken(passed, target, history) or obstacle) if passed else ""
        state, why = _state(own[-1] if own else None, changed, now or datetime.now(UTC))
        required = bool(own) or name in needed
        found.append(Standing(name, state, why, required, own, None if changed else passed, test, target, obstacle))
    return found


def corrections(found: Sequence[Standing]) -> dict[str, float]:
    return {name: value for one in found if one.in_force for name, value in one.in_force.corrections.items()}


def control_limits(history: Sequence[Calibration], name: str) -> tuple[float, float] | None:
    """Of a chart of individuals: the mean of recent passes ± 3 standard deviations, from their moving range.

    The newest is left out, since it is the one to be judged, and so are those of other sensors or another volume.
    """
    alike = [one for one in history[:-1] if one.passed and one.sensors == history[-1].sensors]
    levels = [one.measured[name] for one in alike if name in one.measured][-MOST_CHARTED:]
    if len(levels) < LEAST_CHARTED:
        return None
    mean, step = fmean(levels), fmean(abs(after - before) for before, after in pairwise(levels))
    reach = max(3 * step / RANGE_PER_SD, LEAST_REACH * abs(mean))
    return mean - reach, mean + reach


def out_of_control(history: Sequence[Calibration], target: Target) -> str:
    """What to say of a newest pass that is unlike those before it."""
    if not history or not (newest := history[-1]).passed:
        return ""
    words, quantities = [], catalogue().quantities(newest.test)
    for name in (one for one in (target.charted, *target.also_charted) if one in newest.measured):
        if (limits := control_limits(history, name)) and not limits[0] <= newest.measured[name] <= limits[1]:
            quantity = quantities.get(name, Quantity(name, ""))
            level, low, high = (f"{one:.{quantity.digits}f}" for one in (newest.measured[name], *limits))
            words.append(f"{quantity.label} is {level} {quantity.unit}, outside its control limits of {low} to {high}.")
    return " ".join([*words, "Look for what has changed."]) if words else ""


def instruments_of(health: Sequence[Health]) -> dict[str, str]:
    """By role, for those that have said who they are."""
    named = [(one.roles, f"{one.identity.model} {one.identity.serial}".strip()) for one in health if one.identity]
    return {role: name for roles, name in named for role in roles}


def target_for(plugin: Plugin[Any], settings: CalibrationSettings, rig: RigSpec) -> Target:
    """Raises `EupneaError` if this rig has no such thing to calibrate."""
    if not rig.sensors:
        raise EupneaError(f"{rig.name} has no sensors to calibrate. Use a rig of instruments, real or emulated.")
    offered = _offered(plugin, rig)
    if (name := _named(settings.target, rig)) not in offered:
        others = f" It has: {', '.join(offered)}." if offered else ""
        raise EupneaError(f"{rig.name} has no {settings.target} for {plugin.name} to measure.{others}")
    if obstacle := _obstacle(rig, offered[name]):
        raise EupneaError(obstacle)
    return offered[name]


def file_result(
    store: Store,
    plugin: Plugin[Any],
    settings: CalibrationSettings,
    rig: RigSpec,
    health: Sequence[Health],
    result: Result,
    session_id: int,
) -> None:
    """Add it to the history, unless it was stopped or could not tell: neither is a failure."""
    if VERDICT not in result.findings:
        return
    for part, own in settings.parts():
        if not _obstacle(rig, _offered(part, rig).get(own.target)):
            file_result(store, part, own, rig, health, part.result(store.recording(session_id), own), session_id)
    target, instruments = target_for(plugin, settings, rig), instruments_of(health)
    passed, at = result.findings[VERDICT] == PASSED, datetime.now(UTC)
    kept = [*target.asks, *(spec.name for spec in settings.specs() if spec.group == ROOM)]
    given, put = settings.model_dump(mode="json"), {name: result.values.get(name) for name in target.corrects}
    entry = Calibration(
        rig=rig.name,
        target=target.name,
        simulated=rig.simulated,
        test=result.test,
        operator=settings.operator.strip(),
        at=at,
        expires_at=at + timedelta(days=settings.days_valid) if passed else None,
        passed=passed,
        reason=result.reason or " ".join(result.warnings),
        conditions={name: given[name] for name in kept if given[name] not in (None, "", [])},
        measured=dict(result.values),
        corrections={**{key: one for key, one in put.items() if one is not None}, **target.fixes} if passed else {},
        sensors={role: rig.sensors[role] for role in target.roles},
        instruments={role: instruments[role] for role in target.roles if role in instruments},
        session_id=session_id,
    )
    before = [
        one
        for one in store.calibrations.history(rig.name)
        if (one.target, one.simulated) == (target.name, rig.simulated)
    ]
    store.calibrations.add(replace(entry, reason=f"{entry.reason} {out_of_control([*before, entry], target)}".strip()))


def _of(plugin: Plugin[Any], rig: RigSpec) -> Sequence[Target]:
    return plugin.targets(rig) if plugin.targets else ()


def _offered(plugin: Plugin[Any], rig: RigSpec) -> dict[str, Target]:
    return {target.name: target for target in _of(plugin, rig)}


def _named(target: str, rig: RigSpec) -> str:
    """`box` stands for whichever box is in use."""
    return rig.box.target if target == BOX and rig.box else target


def _overtaken(entry: Calibration, target: Target | None, history: Sequence[Calibration]) -> str:
    later = (one for one in history[history.index(entry) :] if one.passed and target and one.target in target.voided_by)
    return next((f"{label_of(one.target)} has been calibrated since" for one in later), "")


def _obstacle(rig: RigSpec, target: Target | None) -> str:
    if target is None:
        return "No installed calibration can measure this."
    if target.name == BOX:
        return "The box's volume is not known. Add the box under Boxes, or with `eupnea boxes`."
    if target.name in rig.feedback:
        return f"{target.label} steers an actuator, by the rig file's scale alone. Correct it in that file."
    return ""


def _change(entry: Calibration, rig: RigSpec, health: Sequence[Health]) -> str:
    present = instruments_of(health)
    for role, sensor in entry.sensors.items():
        if role == BOX and rig.sensors.get(role) != sensor:
            return f"its volume was {sensor} when it was calibrated"
        if rig.sensors.get(role) != sensor:
            return f"{label_of(role)} has been changed in the rig file"
        if role in present and present[role] != entry.instruments.get(role):
            return f"{label_of(role)} now comes from another instrument"
    return ""


def _state(newest: Calibration | None, changed: str, now: datetime) -> tuple[State, str]:
    if newest is None:
        return "never", "never calibrated"
    if not newest.passed or newest.expires_at is None:
        return "failed", f"failed {when(newest.at)}"
    if changed:
        return "voided", f"void: {changed.removesuffix('.')}"
    if newest.at > now + CLOCK_SLACK:
        return "expired", f"dated {when(newest.at)}, which is still to come: check the computer's clock"
    if newest.expires_at <= now:
        return "expired", f"expired {when(newest.expires_at)}"
    return "valid", f"valid until {when(newest.expires_at)}"
