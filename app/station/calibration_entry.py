"""What a finished calibration adds to the history."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from typing import Any

from ..core.calibration import PASSED, ROOM, VERDICT, CalibrationSettings
from ..core.plugin import Plugin
from ..core.result import Result
from ..core.rig import Health, RigSpec
from ..storage.calibrations import Calibration
from ..storage.store import Store
from .calibration_targets import instruments_of, obstacle_to, offered_by, target_for
from .control_chart import out_of_control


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
        if not obstacle_to(rig, offered_by(part, rig).get(own.target)):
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
