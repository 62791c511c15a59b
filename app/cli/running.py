"""The command `run`."""

import math
import sys
from argparse import ArgumentTypeError, Namespace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.errors import EupneaError
from . import flags
from .alarms import episodes
from .network import login_to_publish, publishing
from .output import show, status_of
from .settings import given_settings
from .signing_in import sign_in
from .stores import patient_numbered

if TYPE_CHECKING:
    from ..core.plugin import Plugin
    from ..station.sources import Source

OPEN_ENDED_S = 60.0
"""How long a test with no end of its own records the virtual patient, unless told."""


def declare(commands: flags.Commands) -> None:
    shared = flags.test, flags.settings, flags.duration, flags.filed_under, flags.database, flags.as_json
    parser = flags.command(commands, "run", "run a test through the live path, and store its session", *shared)
    parser.add_argument("--speed", type=_speed, metavar="X|max", help="times real time (default: 1)")
    parser.add_argument("--override", metavar="REASON", help="go on without a valid calibration, and log this reason")
    group = parser.add_argument_group("source (default: the test's first scenario)")
    source = group.add_mutually_exclusive_group()
    words = "a virtual patient: a name from `eupnea tests`, or a TOML file"
    source.add_argument("--scenario", metavar="NAME", help=words)
    source.add_argument("--replay", type=Path, metavar="FILE", help="a recording")
    source.add_argument("--session", type=int, metavar="ID", help="a stored session, to replay")
    source.add_argument("--rig", metavar="FILE", help="real instruments: a rig file, or the name of an example")
    words = "with --rig: emulators in place of its instruments"
    group.add_argument("--emulate", nargs="?", const="", metavar="SCENARIO", help=words)
    flags.simulation(parser)
    flags.input_options(parser)


def run(options: Namespace) -> int:
    from ..station.catalogue import catalogue
    from ..station.messages import Start
    from ..station.sources import Emulated, Virtual
    from ..storage.store import Store
    from . import text
    from .live import run_to_the_end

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
    return status_of(finished.result)


def _source(plugin: "Plugin[Any]", given: dict[str, Any], options: Namespace) -> "Source":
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
    return File(options.replay, flags.given_input(options, air.barometric_mmhg))


def _speed(text: str) -> float:
    if text != "max" and not 0.1 <= flags.number(text) < math.inf:
        raise ArgumentTypeError(f"{text!r} is neither max nor a number from 0.1 up")
    return math.inf if text == "max" else float(text)
