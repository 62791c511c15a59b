"""Excluding and adding breaths, as changes to a session's settings. The recording itself never changes."""

from collections.abc import Mapping
from typing import Any

from ...core.breath import BreathRow


def is_edited(settings: Mapping[str, Any], breath: BreathRow) -> bool:
    return any(settings.get(name, []) != kept for name, kept in _without(settings, breath).items())


def can_restore(settings: Mapping[str, Any], breath: BreathRow) -> bool:
    """A rejected occlusion that gave a volume."""
    return "restore_s" in settings and not breath.accepted and "frc_l" in breath.measures


def toggled(settings: Mapping[str, Any], breath: BreathRow) -> dict[str, Any]:
    """Exclude a breath, or restore a rejected occlusion; or take back what was done to it."""
    if is_edited(settings, breath):
        return _without(settings, breath)
    name = "restore_s" if can_restore(settings, breath) else "exclude_s"
    return {name: [*settings[name], round((breath.expiration_start_s + breath.expiration_end_s) / 2, 3)]}


def added(settings: Mapping[str, Any], one_s: float, other_s: float) -> dict[str, Any]:
    """It takes the place of any added before where it lies."""
    start_s, end_s = sorted((round(one_s, 3), round(other_s, 3)))
    return {
        "add_s": [*(span for span in settings["add_s"] if span[1] <= start_s or span[0] >= end_s), [start_s, end_s]]
    }


def _without(settings: Mapping[str, Any], breath: BreathRow) -> dict[str, Any]:
    start_s, end_s = breath.inspiration_start_s, breath.expiration_end_s
    kept = {
        name: [time_s for time_s in settings.get(name, []) if not start_s <= time_s < end_s]
        for name in ("exclude_s", "restore_s")
    }
    kept["add_s"] = [span for span in settings.get("add_s", []) if span[0] != breath.expiration_start_s]
    return {name: values for name, values in kept.items() if name in settings}
