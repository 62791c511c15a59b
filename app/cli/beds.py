"""The command `beds`."""

import json
import time
from argparse import Namespace
from math import inf
from typing import TYPE_CHECKING, Any

from ..core.display import NO_VALUE, SIMULATED
from ..core.errors import EupneaError
from . import flags
from .alarms import sound
from .interrupts import signals
from .output import NO_RESULT, show

if TYPE_CHECKING:
    from ..core.alarms import Alarm
    from ..station.network.bed import BedView
    from ..station.network.ward import WardView

TURN_S, TABLE_EVERY_S = 0.1, 5.0
GLANCE_S = 4.0
"""Long enough to hear from every bed that is alive, and to miss each that is not."""
NUMBERS = {"co2": "EtCO₂", "rate": "Rate", "spo2": "SpO₂", "heart_rate": "Pulse"}


def declare(commands: flags.Commands) -> None:
    words = "watch the beds that publish to a broker, with no window"
    parser = flags.command(commands, "beds", words, flags.credentials, flags.as_json)
    parser.add_argument("broker", nargs="?", metavar="mqtt://HOST:PORT", help="(default: that of `eupnea broker`)")
    parser.add_argument("--virtual", action="store_true", help="virtual beds, with no broker")
    words = f"end after so many seconds (default: at Ctrl-C; with --json, {GLANCE_S:g})"
    parser.add_argument("--duration", type=flags.positive, metavar="S", help=words)


def beds(options: Namespace) -> int:
    from ..station.network.address import CENTRAL, broker_folder, find_login
    from ..station.network.broker import Broker
    from ..station.network.central import Central
    from ..station.network.virtual import VirtualWard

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


def _announce(before: "dict[str, Alarm]", view: "WardView") -> "dict[str, Alarm]":
    """On standard error, as they come and go."""
    from ..core.alarms import AlarmEvent

    now = {one.key: one for one in view.alarms if one.sounding}
    events = [AlarmEvent(0.0, "end", one) for key, one in before.items() if key not in now]
    for event in events + [AlarmEvent(0.0, "onset", one) for key, one in now.items() if key not in before]:
        sound(event, time.strftime("%H:%M:%S"))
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
