"""What each command does. Heavy libraries are imported by the commands that need them."""

import json
import sys
from argparse import Namespace
from collections.abc import Callable
from dataclasses import asdict
from typing import TYPE_CHECKING, Any

from ..core.errors import EupneaError
from ..core.plugin import Plugin
from ..core.result import Result
from ..station.catalogue import catalogue
from ..station.presets import resolve_settings
from ..storage.home import default_database
from . import text
from .alarms import alarms, episodes
from .arguments import WINDOW
from .boxes import boxes
from .calibrations import calibrations
from .flags import given_input
from .network import login_to_publish
from .output import NO_RESULT as NO_RESULT
from .output import note_amendment, patient_numbered, show, store_is_missing
from .panel import panel
from .rigs import emulate, ports
from .signing_in import right_over, sign_in

if TYPE_CHECKING:
    from ..station.sources import Source

OPEN_ENDED_S = 60.0
"""How long a test with no end of its own records the virtual patient, unless told."""


def window(options: Namespace) -> int:
    try:
        from ..ui.launch import launch
    except ImportError as error:
        raise EupneaError(f"The window needs Qt's system libraries ({error}). The README lists them.") from None
    return launch(options.file, given_input(options), options.db, options.rig)


def tests(options: Namespace) -> int:
    found = catalogue()
    for failure in found.failures.values():
        print(f"eupnea: {failure}", file=sys.stderr)
    show(options, [_describe(plugin) for plugin in found.plugins.values()], lambda: text.tests(found))
    return 0


def analyze(options: Namespace) -> int:
    from ..storage.exports.restoring import read_restored

    plugin = catalogue().plugin(options.test)
    settings = resolve_settings(plugin, given_settings(plugin, options), own_presets=stored_presets(plugin, options))
    several, status, results = len(options.files) > 1, 0, list[tuple[str, Result]]()
    for path in options.files:
        try:
            recording = read_restored(path, given_input(options, settings.barometric_mmhg)).recording
            plugin.check_channels(recording.signals, recording.source)
            result = plugin.result(recording, settings)
        except EupneaError as error:
            if not several:
                raise
            print(f"eupnea: {error}", file=sys.stderr)
            status, result = 2, Result(plugin.name, "refused", str(error))
        results.append((str(path), result))
    documents = [result.to_json() | {"file": name} for name, result in results]
    show(
        options,
        documents if several else documents[0],
        lambda: "\n\n".join(text.result(one, name) for name, one in results),
    )
    return status or max(_status(result) for _, result in results)


def run(options: Namespace) -> int:
    from ..station.messages import Start
    from ..station.sources import Emulated, Virtual
    from ..storage.store import Store
    from .live import publishing, run_to_the_end

    plugin = catalogue().plugin(options.test)
    given = given_settings(plugin, options)
    source = _source(plugin, given, options)
    login = login_to_publish(options)
    modelled = isinstance(source, Virtual | Emulated)
    duration_s = options.duration or (OPEN_ENDED_S if modelled and plugin.open_ended else None)
    attended = sys.stdin is not None and sys.stdin.isatty() and not options.json
    with Store(options.db) as store:
        sign_in(store, None if modelled and options.patient is None else "record")
        patient_id = None if options.patient is None else patient_numbered(store, options.patient)
        start = Start(plugin.name, source, given, patient_id, duration_s, attended=attended, override=options.override)
        with publishing(login, options.bed, store) as publisher:
            finished = run_to_the_end(start, store, options.speed or 1.0, quiet=options.json, publisher=publisher)
    document = finished.result.to_json() | {
        "session_id": finished.session_id,
        "actuators": [{"time_s": one.time_s, "name": one.name, "value": one.value} for one in finished.actuations],
        "ended_safe": finished.ended_safe,
        "alarms": episodes(finished.alarms),
    }
    if modelled:
        document["truth"] = dict(finished.truth)
    show(options, document, lambda: text.result(finished.result, f"session {finished.session_id}", finished.truth))
    return _status(finished.result)


def sessions(options: Namespace) -> int:
    from ..station.review import StoredSession
    from ..storage.store import Store

    if options.id is None and store_is_missing(options):
        show(options, [], lambda: text.sessions([], {}))
        return 0
    with Store(options.db) as store:
        sign_in(store, "view" if options.id is None else right_over(store, options.id, "view"))
        if options.id is not None:
            return _show_stored(options, StoredSession.load(store, options.id).newest().result)
        entries, names = store.sessions(), {patient.id: patient.name for patient in store.patients()}
    documents = [
        asdict(entry) | {"started_at": entry.started_at.isoformat(), "patient": names.get(entry.patient_id)}
        for entry in entries
    ]
    show(options, documents, lambda: text.sessions(entries, names))
    return 0


def reanalyze(options: Namespace) -> int:
    from ..station.review import StoredSession
    from ..storage.store import Store

    with Store(options.db) as store:
        signed = store.signatures.cover(store.session(options.id).id)
        sign_in(store, "sign" if signed else right_over(store, options.id, "analyse"))
        session = StoredSession.load(store, options.id)
        if session.entry.state == "recording":
            raise EupneaError(f"Session {options.id} is still being recorded.")
        analysis = session.analyse(given_settings(catalogue().plugin(session.entry.test), options))
        session.with_result(store, analysis, options.reason)
    if signed:
        note_amendment(options.reason)
    return _show_stored(options, analysis.result)


COMMANDS: dict[str, Callable[[Namespace], int]] = {
    WINDOW: window,
    "tests": tests,
    "analyze": analyze,
    "run": run,
    "sessions": sessions,
    "reanalyze": reanalyze,
    "panel": panel,
    "alarms": alarms,
    "calibrations": calibrations,
    "boxes": boxes,
    "ports": ports,
    "emulate": emulate,
}


def _source(plugin: Plugin[Any], given: dict[str, Any], options: Namespace) -> "Source":
    from ..station.sources import Emulated, Fault, File, Stored, Virtual, Wired

    if options.replay is None and (options.rate or options.map or options.unit):
        raise EupneaError("--rate, --map and --unit describe a file. Give it with --replay FILE.")
    if options.replay is None and (options.invert or options.annotations):
        raise EupneaError("--invert and --annotations go with a file. Give it with --replay FILE.")
    if options.emulate is not None:
        if options.rig is None:
            raise EupneaError("--emulate needs a rig. Give it with --rig FILE.")
        scenario = options.emulate or plugin.scenarios[0]
        return Emulated(options.rig, scenario, options.seed, tuple(options.fault), options.firmware)
    if options.firmware:
        raise EupneaError("--firmware goes with --emulate.")
    if options.rig is not None:
        if options.speed is not None or options.fault:
            raise EupneaError(
                "--speed and --fault cannot be used on a real rig. Add --emulate, to try them on emulators."
            )
        return Wired(options.rig)
    if options.replay is None and options.session is None:
        faults = tuple(Fault(*fault) for fault in options.fault)
        return Virtual(options.scenario or plugin.scenarios[0], options.seed, faults)
    if options.fault:
        raise EupneaError("--fault needs the virtual patient. A replayed recording stays as it is.")
    if options.replay is None:
        return Stored(options.session)
    air = plugin.settings.parse({name: given[name] for name in ("barometric_mmhg",) if name in given})
    return File(options.replay, given_input(options, air.barometric_mmhg))


def _show_stored(options: Namespace, result: Result) -> int:
    show(options, result.to_json() | {"session_id": options.id}, lambda: text.result(result, f"session {options.id}"))
    return _status(result)


def _status(result: Result) -> int:
    return 0 if result.status == "ok" else NO_RESULT


def given_settings(plugin: Plugin[Any], options: Namespace) -> dict[str, Any]:
    """The values of `--set`. A list is written as in JSON, and a single number may stand for a list of one."""
    given: dict[str, Any] = dict(options.set)
    for spec in plugin.settings.specs():
        if spec.form == "list" and spec.name in given:
            value = given[spec.name]
            try:
                given[spec.name] = json.loads(value if value.startswith("[") else f"[{value}]")
            except (json.JSONDecodeError, RecursionError):
                raise EupneaError(f"{spec.name} takes a list such as [12.5, 30], not {value!r}.") from None
    return given


def stored_presets(plugin: Plugin[Any], options: Namespace) -> dict[str, dict[str, Any]]:
    """The user's presets, without making a store just to find that there are none."""
    if not (options.db or default_database()).is_file():
        return {}
    from ..storage.store import Store

    with Store(options.db) as store:
        return store.presets(plugin.name)


def _describe(plugin: Plugin[Any]) -> dict[str, Any]:
    return {
        "name": plugin.name,
        "title": plugin.title,
        "summary": plugin.summary,
        "channels": {"needs": plugin.needs, "uses": plugin.uses},
        "actuators": plugin.actuators,
        "settings": [asdict(spec) for spec in plugin.settings.specs()],
        "presets": plugin.settings.PRESETS,
        "values": {name: asdict(quantity) for name, quantity in plugin.quantities.items()},
        "scenarios": plugin.scenarios,
    }
