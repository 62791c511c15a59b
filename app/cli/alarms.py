"""Alarms in words and as JSON: the command `alarms`, and those that sound while another command runs."""

import sys
from argparse import Namespace
from collections.abc import Iterable, Mapping
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ..core.display import SIMULATED, Units, clock, printable
from ..core.errors import EupneaError
from . import flags
from .output import show, table, warn
from .signing_in import sign_in
from .stores import store_is_missing

if TYPE_CHECKING:
    from ..core.alarms import Alarm, AlarmEvent
    from ..storage.alarms import AlarmEntry
    from ..storage.store import Store

NOT_STORED = "Some of the alarm log or the limits could not be stored."


def declare(commands: flags.Commands) -> None:
    words = "list the alarm log, or show and change the alarm limits"
    parser = flags.command(commands, "alarms", words, flags.database, flags.as_json)
    which = parser.add_mutually_exclusive_group()
    which.add_argument("--session", type=int, metavar="ID", help="only this session's")
    which.add_argument("--limits", metavar="GROUP", help="newborn, child, adult, horse, dog or sheep")
    words = "with --limits: change one"
    parser.add_argument("--set", type=flags.pair, action="append", default=[], metavar="LIMIT=VALUE", help=words)
    parser.add_argument("--reset", action="store_true", help="with --limits: go back to the defaults")


def alarms(options: Namespace) -> int:
    from ..core.alarm_limits import check_group
    from ..storage.store import Store

    if (options.set or options.reset) and not options.limits:
        raise EupneaError("--set and --reset change one group's limits. Name it with --limits GROUP.")
    if options.limits:
        check_group(options.limits)
    elif store_is_missing(options):
        show(options, [], lambda: "No alarms yet.")
        return 0
    with Store(options.db) as store:
        sign_in(store, "settings" if options.set or options.reset else None if options.limits else "view")
        document, readable = _limits(options, store) if options.limits else _log(options, store)
    show(options, document, lambda: readable)
    return 0


def announce(events: Iterable["AlarmEvent"]) -> None:
    for event in events:
        sound(event, f"{clock(event.time_s):>7}")


def sound(event: "AlarmEvent", moment: str) -> None:
    """On standard error, with the terminal's bell for a new alarm."""
    bell = "\a" * (event.kind == "onset" and sys.stderr.isatty())
    print(f"{moment}  {printable(event.words(Units()))}{bell}", file=sys.stderr, flush=True)


def episodes(events: Iterable["AlarmEvent"]) -> list[dict[str, Any]]:
    """One entry an alarm, with its value at the onset. `end_s` is None for one that was not seen to end."""
    found: list[dict[str, Any]] = []
    latest: dict[str, dict[str, Any]] = {}
    for event in events:
        if event.alarm and event.kind in ("onset", "standing"):
            latest[event.alarm.key] = _described(event.alarm) | {"start_s": event.time_s, "end_s": None}
            found.append(latest[event.alarm.key])
        elif event.alarm and event.kind == "end" and event.alarm.key in latest:
            latest[event.alarm.key]["end_s"] = event.time_s
    return found


def _log(options: Namespace, store: "Store") -> tuple[object, str]:
    if options.session is not None:
        store.session(options.session)
    entries, names = store.alarms.log(options.session), {one.id: one.name for one in store.patients()}
    documents = [
        {"at": one.at.isoformat(), "time_s": one.event.time_s, "kind": one.event.kind, "remark": one.event.remark}
        | _described(one.event.alarm)
        | asdict(one.scene)
        | {"patient": names.get(one.scene.patient_id)}
        for one in entries
    ]
    rows = [("When", "Patient", "Session", "Time", "Event"), *(_row(one, names) for one in entries)]
    return documents, "\n".join(table(rows)) if entries else "No alarms yet."


def _row(entry: "AlarmEntry", names: Mapping[int | None, str]) -> tuple[str, str, str, str, str]:
    scene, when = entry.scene, f"{entry.at.astimezone():%Y-%m-%d %H:%M:%S}"
    words = entry.event.words(Units()) + f"  [{SIMULATED}]" * scene.simulated + "  [REPLAYED]" * scene.replayed
    patient = printable(names.get(scene.patient_id, "-"))[:30]
    return when, patient, str(scene.session_id or "-"), clock(entry.event.time_s), printable(words)


def _limits(options: Namespace, store: "Store") -> tuple[object, str]:
    from ..core.alarm_limits import Group, Limits, changes_in
    from ..station.alarms import Alarms
    from ..station.messages import SetLimits

    group: Group = options.limits
    held = Alarms(store.alarms)
    if options.set or options.reset:
        kept = {} if options.reset else changes_in(group, held.state().limits[group])
        held.handle(SetLimits(group, {**kept, **dict(options.set)}))
        if not held.close():
            raise EupneaError(held.state().store_problem or NOT_STORED)
    if problem := held.state().store_problem:
        warn(problem)
    limits = held.state().limits[group]
    changed = changes_in(group, limits)
    rows = [
        (
            one.name,
            f"{getattr(limits, one.name):g} {one.unit}",
            f"{one.low:g} to {one.high:g}",
            one.label + " (changed)" * (one.name in changed),
        )
        for one in Limits.specs()
    ]
    return limits.model_dump(), "\n".join(table(rows))


def _described(alarm: "Alarm | None") -> dict[str, Any]:
    described = {name: getattr(alarm, name, None) for name in ("key", "text", "value", "limit", "unit", "detail")}
    return described | {"priority": alarm.priority.word if alarm else None}
