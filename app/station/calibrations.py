"""How a rig's calibrations stand, and which of their values are in force."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta
from typing import Literal

from ..core.box import BOX
from ..core.calibration import Target, label_of
from ..core.rig import Health, RigSpec
from ..storage.calibrations import Calibration
from ..storage.records import when
from ..storage.store import Store
from .calibration_entry import file_result as file_result
from .calibration_targets import full_name, obstacle_to, offered_by
from .calibration_targets import instruments_of as instruments_of
from .calibration_targets import target_for as target_for
from .catalogue import catalogue
from .control_chart import LEAST_CHARTED as LEAST_CHARTED
from .control_chart import LEAST_REACH as LEAST_REACH
from .control_chart import MOST_CHARTED as MOST_CHARTED
from .control_chart import RANGE_PER_SD as RANGE_PER_SD
from .control_chart import control_limits as control_limits
from .control_chart import out_of_control as out_of_control

State = Literal["valid", "expired", "failed", "voided", "never"]
CLOCK_SLACK = timedelta(hours=1)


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
    offered = {
        name: (plugin.name, target)
        for plugin in catalogue().calibrations
        for name, target in offered_by(plugin, rig).items()
    }
    found = []
    needed = [full_name(name, rig) for name in rig.needs_calibration]
    for name in dict.fromkeys((*needed, *offered)):
        own, (test, target) = tuple(one for one in history if one.target == name), offered.get(name, (None, None))
        passed = next((one for one in reversed(own) if one.passed), None)
        obstacle = obstacle_to(rig, target)
        changed = (_change(passed, rig, health) or _overtaken(passed, target, history) or obstacle) if passed else ""
        state, why = _state(own[-1] if own else None, changed, now or datetime.now(UTC))
        required = bool(own) or name in needed
        found.append(Standing(name, state, why, required, own, None if changed else passed, test, target, obstacle))
    return found


def corrections(found: Sequence[Standing]) -> dict[str, float]:
    return {name: value for one in found if one.in_force for name, value in one.in_force.corrections.items()}


def _overtaken(entry: Calibration, target: Target | None, history: Sequence[Calibration]) -> str:
    later = (one for one in history[history.index(entry) :] if one.passed and target and one.target in target.voided_by)
    return next((f"{label_of(one.target)} has been calibrated since" for one in later), "")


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
