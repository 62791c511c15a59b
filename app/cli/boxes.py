"""The command `boxes`."""

from argparse import Namespace
from contextlib import closing

from ..core.display import printable
from ..core.errors import EupneaError
from . import flags
from .output import show, table
from .signing_in import sign_in


def declare(commands: flags.Commands) -> None:
    words = "list a rig's body boxes, add one, or choose the one in use"
    parser = flags.command(commands, "boxes", words, flags.rig, flags.database, flags.as_json)
    parser.add_argument("--emulate", nargs="?", const="healthy-adult", metavar="SCENARIO", help="of its emulated copy")
    change = parser.add_mutually_exclusive_group()
    change.add_argument("--use", metavar="NAME", help="the box that the sensors are joined to now")
    change.add_argument("--remove", metavar="NAME", help="its calibrations stay in the history")
    parser.add_argument("--volume", type=flags.positive, metavar="LITRES", help="with --use: what it is set to, empty")


def boxes(options: Namespace) -> int:
    from ..station.boxes import Boxes
    from ..station.calibrations import standings
    from ..station.hookup import Hookup
    from ..station.sources import Emulated, Wired
    from ..storage.store import Store

    if options.volume is not None and options.use is None:
        raise EupneaError("Say which box has that volume, with --use NAME.")
    source = Wired(options.rig) if options.emulate is None else Emulated(options.rig, options.emulate)
    with Store(options.db) as store, closing(Hookup(source)) as hookup:
        sign_in(store, None if options.use is None and options.remove is None else "settings")
        rig = hookup.rig().spec
        if "box_pressure" not in rig.channels:
            raise EupneaError(f"{rig.name} has no box_pressure channel, so it has no box.")
        own = Boxes(store, rig.name, rig.box)
        if options.use is not None:
            own.use(options.use, options.volume)
        if options.remove is not None:
            own.remove(options.remove)
        documents = []
        for number, box in enumerate(own.all()):
            found = next(one for one in standings(store, hookup.rig(box=box).spec, ()) if one.name == box.target)
            state = {"in_use": not number, "calibration": found.state, "why": found.why}
            documents.append({"name": box.name, "volume_l": box.volume_l, **state})
    rows = [
        (printable(str(one["name"])), f"{one['volume_l']:g} L", "yes" if one["in_use"] else "", str(one["why"]))
        for one in documents
    ]
    heads, none = ("Box", "Volume", "In use", "Calibration"), "No box yet. Add one with --use NAME --volume LITRES."
    show(options, documents, lambda: "\n".join(table([heads, *rows])) if rows else none)
    return 0
