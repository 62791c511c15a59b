"""What a rig has to calibrate, and what stands in the way."""

from collections.abc import Sequence
from typing import Any

from ..core.box import BOX
from ..core.calibration import CalibrationSettings, Target
from ..core.errors import EupneaError
from ..core.plugin import Plugin
from ..core.rig import Health, RigSpec


def offered_by(plugin: Plugin[Any], rig: RigSpec) -> dict[str, Target]:
    return {target.name: target for target in plugin.targets(rig)} if plugin.targets else {}


def target_for(plugin: Plugin[Any], settings: CalibrationSettings, rig: RigSpec) -> Target:
    """Raises `EupneaError` if this rig has no such thing to calibrate."""
    if not rig.sensors:
        raise EupneaError(f"{rig.name} has no sensors to calibrate. Use a rig of instruments, real or emulated.")
    offered = offered_by(plugin, rig)
    if (name := full_name(settings.target, rig)) not in offered:
        others = f" It has: {', '.join(offered)}." if offered else ""
        raise EupneaError(f"{rig.name} has no {settings.target} for {plugin.name} to measure.{others}")
    if obstacle := obstacle_to(rig, offered[name]):
        raise EupneaError(obstacle)
    return offered[name]


def full_name(target: str, rig: RigSpec) -> str:
    """`box` stands for whichever box is in use."""
    return rig.box.target if target == BOX and rig.box else target


def obstacle_to(rig: RigSpec, target: Target | None) -> str:
    if target is None:
        return "No installed calibration can measure this."
    if target.name == BOX:
        return "The box's volume is not known. Add the box under Boxes, or with `eupnea boxes`."
    if target.name in rig.feedback:
        return f"{target.label} steers an actuator, by the rig file's scale alone. Correct it in that file."
    return ""


def instruments_of(health: Sequence[Health]) -> dict[str, str]:
    """By role, for those that have said who they are."""
    named = [(one.roles, f"{one.identity.model} {one.identity.serial}".strip()) for one in health if one.identity]
    return {role: name for roles, name in named for role in roles}
