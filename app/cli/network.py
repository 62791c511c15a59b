"""`eupnea broker`, `eupnea beds`, and the publishing of `eupnea run`."""

import json
import sys
import time
from argparse import ArgumentParser, Namespace
from math import inf
from pathlib import Path
from typing import TYPE_CHECKING, Any

from ..core.display import NO_VALUE, SIMULATED, Units
from ..core.errors import EupneaError
from . import flags
from .output import NO_RESULT, show

if TYPE_CHECKING:
    from ..core.alarms import Alarm
    from ..station.network.address import Login
    from ..station.network.bed import BedView
    from ..station.network.ward import WardView

TURN_S, TABLE_EVERY_S = 0.1, 5.0
GLANCE_S = 4.0
"""Long enough to hear from every bed that is alive, and to miss each that is not."""
NUMBERS = {"co2": "EtCO₂", "rate": "Rate", "spo2": "SpO₂", "heart_rate": "Pulse"}


def declare(commands: flags.Commands) -> None:
    group = commands.choices["run"].add_argument_group("publishing")
    group.add_argument("--publish", metavar="mqtt://HOST:PORT", help="to this broker; mqtts:// beyond this computer")
    group.add_argument("--bed", metavar="LABEL", help="the bed's label, never the patient's name")
    _credentials(group)

    words = "configure a Mosquitto for the beds, and run it until Ctrl-C"
    parser: ArgumentParser = commands.add_parser("broker", help=words, description=f"{words.capitalize()}.")
    parser.set_defaults(run=broker)
    words = "mqtts:// with this computer's name, for a network (default: the last, at first mqtt://127.0.0.1:1883)"
    parser.add_argument("--listen", metavar="mqtt://HOST:PORT", help=words)
    for flag, words in (
        ("--bed", "give this bed an account if it has none, and start"),
        ("--add-bed", "give this bed an account, and do not start; a running broker takes it up"),
        ("--remove-bed", "end this bed's account, and do not start"),
    ):
        parser.add_argument(flag, action="append", default=[], metavar="LABEL", help=words)
    parser.add_argument("--cert", type=Path, metavar="FILE", help="your own certificate, in place of one made here")
    parser.add_argument("--key", type=Path, metavar="FILE", help="its key")
    parser.add_argument("--ca", type=Path, metavar="FILE", help="who signed it, if the system does not trust them")
    parser.add_argument("--folder", type=Path, metavar="FOLDER", help="for its files (default: in your data folder)")

    words = "watch the beds that publish to a broker, with no window"
    parser = commands.add_parser("beds", help=words, description=f"{words.capitalize()}.")
    parser.set_defaults(run=beds)
    parser.add_argument("broker", nargs="?", metavar="mqtt://HOST:PORT", help="(default: that of `eupnea broker`)")
    parser.add_argument("--virtual", action="store_true", help="virtual beds, with no broker")
    words = f"end after so many seconds (default: at Ctrl-C; with --json, {GLANCE_S:g})"
    parser.add_argument("--duration", type=flags.positive, metavar="S", help=words)
    for add in (_credentials, flags.as_json):
        add(parser)


def login_to_publish(options: Namespace) -> "Login | None":
    if options.publish is None:
        if options.bed is not None or options.credentials:
            raise EupneaError("--bed and --credentials go with --publish mqtt://HOST:PORT.")
        return None
    from ..station.network.address import check_label, find_login

    if options.bed is None:
        raise EupneaError("--publish needs the bed's label. Give it with --bed LABEL.")
    return find_login(options.publish, check_label(options.bed), options.credentials)


def broker(options: Namespace) -> int:
    from ..station.network.address import CENTRAL, Address, broker_folder, credentials_file
    from ..station.network.broker import Broker
    from .live import signals

    own = Broker(options.folder or broker_folder())
    address = Address.parse(options.listen) if options.listen else own.address
    if bool(options.cert) != bool(options.key) or (options.ca and not options.cert):
        raise EupneaError("--cert and --key go together, and --ca goes with them.")
    if options.cert and not address.tls:
        raise EupneaError("A certificate is for TLS. Give --listen mqtts://HOST:PORT.")
    if (options.add_bed or options.remove_bed) and (options.listen or options.cert):
        raise EupneaError("--add-bed and --remove-bed start nothing. To add a bed and start, use --bed.")
    for label in options.remove_bed:
        own.remove_bed(label)
        print(f"{label} can no longer publish.")
    for label in (*options.add_bed, *options.bed):
        print(f"{label}: {own.add_bed(label)}")
    if options.add_bed or options.remove_bed:
        return 0
    with signals() as received:
        own.start(address, (options.cert, options.key) if options.cert else None, options.ca)
        try:
            print(f"Central station: {credentials_file(own.folder, CENTRAL)}")
            print(f"Beds: {', '.join(own.beds) or 'none yet; add one with `eupnea broker --add-bed LABEL`'}")
            print(f"The broker is running at {address}. Ctrl-C ends it.", flush=True)
            while not received and own.pid:
                own.follow_accounts()
                time.sleep(2 * TURN_S)
        finally:
            own.stop()
        if not received:
            raise EupneaError(f"Mosquitto has stopped. See {own.log}.")
    return 0


def beds(options: Namespace) -> int:
    from ..station.network.address import CENTRAL, broker_folder, find_login
    from ..station.network.broker import Broker
    from ..station.network.central import Central
    from ..station.network.virtual import VirtualWard
    from .live import signals

    source: Central | VirtualWard
    if not options.virtual:
        address = options.broker or str(Broker(broker_folder()).address)
        source = Central(find_login(address, CENTRAL, options.credentials))
    elif options.broker or options.credentials:
        raise EupneaError("--virtual needs no broker. Give one or the other.")
    else:
        source = VirtualWard()
    began_s = printed_s = time.monotonic()
    until_s = began_s + (options.duration or (GLANCE_S if options.json else inf))
    standing: dict[str, Alarm] = {}
    try:
        with signals() as received:
            while True:
                view = source.ward.view(now_s := time.monotonic())
                standing = _announce(standing, view)
                if received or now_s >= until_s:
                    break
                if not options.json and now_s - printed_s >= TABLE_EVERY_S:
                    printed_s = now_s
                    print(_table(view), end="\n\n", flush=True)
                time.sleep(TURN_S)
        problem = view.problem or "The broker has not answered." * (
            isinstance(source, Central) and not source.connected
        )
    finally:
        source.close()
    document = {
        "problem": problem or None,
        "beds": [_bed(one) for one in view.beds],
        "alarms": [_alarm(one) for one in view.alarms],
        "dropped": view.dropped,
    }
    show(options, document, lambda: _table(view))
    return NO_RESULT if problem else 0


def _credentials(parser: Any) -> None:
    words = "a file from `eupnea broker`; or set EUPNEA_MQTT_USER and EUPNEA_MQTT_PASSWORD"
    parser.add_argument("--credentials", type=Path, metavar="FILE", help=words)


def _announce(before: "dict[str, Alarm]", view: "WardView") -> "dict[str, Alarm]":
    """On standard error, as they come and go."""
    from ..core.alarms import AlarmEvent

    now = {one.key: one for one in view.alarms if one.sounding}
    events = [AlarmEvent(0.0, "end", one) for key, one in before.items() if key not in now]
    for event in events + [AlarmEvent(0.0, "onset", one) for key, one in now.items() if key not in before]:
        bell = "\a" * (event.kind == "onset" and sys.stderr.isatty())
        print(f"{time.strftime('%H:%M:%S')}  {event.words(Units())}{bell}", file=sys.stderr, flush=True)
    return now


def _table(view: "WardView") -> str:
    width = max((len(bed.label) for bed in view.beds), default=3)
    lines = [f"{'Bed':<{width}}  {'State':<10}{''.join(f'{head:>7}' for head in NUMBERS.values())}"]
    for bed in view.beds:
        values = (bed.readings[name].value if name in bed.readings else None for name in NUMBERS)
        numbers = "".join(f"{NO_VALUE if value is None else round(value):>7}" for value in values)
        alarms = [f"{'!' * one.priority} {'Over: ' * (not one.sounding)}{one.text}" for one in bed.alarms[:1]]
        words = [SIMULATED * bed.simulated, "REPLAY" * bed.replayed, *alarms, *(bed.state.prompts if bed.state else ())]
        state = bed.state.phase if bed.state else bed.presence
        lines.append(f"{bed.label:<{width}}  {state:<10}{numbers}  {'  '.join(filter(None, words))}".rstrip())
    dropped = ", ".join(f"{count} {why}" for why, count in view.dropped.items())
    remarks = (view.problem, dropped and f"Dropped messages: {dropped}.")
    return "\n".join([*(lines if view.beds else ["No bed has been heard."]), *filter(None, remarks)])


def _bed(bed: "BedView") -> dict[str, Any]:
    state = json.loads(bed.state.model_dump_json(exclude={"v", "run", "up_s"})) if bed.state else {"numbers": {}}
    known = {"label": bed.label, "presence": bed.presence, "simulated": bed.simulated}
    return known | state | {"alarms": [_alarm(one) for one in bed.alarms]}


def _alarm(alarm: "Alarm") -> dict[str, Any]:
    said = {name: getattr(alarm, name) for name in ("key", "text", "state", "value", "limit", "unit")}
    return said | {"priority": alarm.priority.word}
