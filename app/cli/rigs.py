"""The commands `ports` and `emulate`."""

import sys
from argparse import Namespace
from collections.abc import Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict
from pathlib import Path

from ..core.errors import EupneaError
from . import flags
from .interrupts import signals
from .output import show, table, warn


def declare(commands: flags.Commands) -> None:
    parser = flags.command(commands, "ports", "list the serial ports, or find out what is on one", flags.as_json)
    parser.add_argument("--identify", nargs="+", metavar="PORT", help="ask the instrument on each who it is")

    words = "run a rig's instruments as emulators, on pseudo-terminals"
    parser = flags.command(commands, "emulate", words, flags.rig, flags.duration, flags.simulation, flags.as_json)
    parser.add_argument("out", type=Path, metavar="OUT", help="the rig file to write, which names those terminals")
    words = "the virtual patient (default: %(default)s)"
    parser.add_argument("--scenario", default="resting-adult", metavar="NAME", help=words)


def ports(options: Namespace) -> int:
    from ..station.rigs import PortEntry, driver_failures, identify, list_ports

    for failure in driver_failures().values():
        warn(failure)
    status, documents, rows = 0, [], []
    for entry in map(PortEntry, options.identify) if options.identify else list_ports():
        document, words = asdict(entry), entry.description
        if options.identify:
            try:
                found = identify(entry.name)
            except EupneaError as error:
                warn(error)
                status = 2
                continue
            document |= {"driver": found.driver, **asdict(found.identity)} if found else {"driver": None}
            words = f"{found.driver}: {found.identity.model} {found.identity.serial}" if found else "nothing known"
        documents.append(document)
        rows.append((entry.name, words))
    if options.json or rows or not options.identify:
        show(options, documents, lambda: "\n".join(table(rows)) or "There are no serial ports.")
    return status


def emulate(options: Namespace) -> int:
    from ..devices.emulation.bench import Bench
    from ..devices.emulation.terminals import Terminals
    from ..devices.virtual.scenario import load_scenario
    from ..station.rigs import load_rig, save_rig

    rig, scenario = load_rig(options.rig), load_scenario(options.scenario)
    if options.out.exists() and not _was_emulated(options.out):
        raise EupneaError(f"{options.out} exists, and is not an emulated rig's file. Name another.")
    with (
        signals() as received,
        _ports_folder(options.out) as folder,
        closing(Bench(rig, scenario, options.seed, options.fault, firmware=options.firmware)) as bench,
        closing(Terminals(bench, folder)) as terminals,
    ):
        save_rig(terminals.rig, options.out)
        print("\n".join(table([(name, one.port) for name, one in terminals.rig.instruments.items()])), file=sys.stderr)
        print(f"Running until Ctrl-C. In another terminal: eupnea run TEST --rig {options.out}", file=sys.stderr)
        terminals.serve(lambda: not received and bench.time_s < (options.duration or float("inf")))
        truth = dict(bench.truth())
    words = ", ".join(f"{name} {value:.4g}" for name, value in truth.items())
    show(options, {"truth": truth}, lambda: f"The truth: {words}")
    return 0


@contextmanager
def _ports_folder(out: Path) -> Iterator[Path]:
    """Beside the rig file, so that the ports have the same names when the emulators are started again."""
    from filelock import FileLock, Timeout

    folder = out.resolve().with_name(f"{out.stem}-ports")
    lock = FileLock(folder / ".lock")
    try:
        folder.mkdir(parents=True, exist_ok=True)
        lock.acquire(blocking=False)
    except Timeout:
        raise EupneaError(f"The emulators of {out} are running already.") from None
    except OSError as error:
        raise EupneaError(f"Cannot make the folder {folder}: {error.strerror}.") from None
    try:
        yield folder
    finally:
        lock.release()
        with suppress(OSError):
            (folder / ".lock").unlink(missing_ok=True)
            folder.rmdir()


def _was_emulated(path: Path) -> bool:
    from ..station.rigs import load_rig

    try:
        return load_rig(str(path)).simulated
    except EupneaError:
        return False
