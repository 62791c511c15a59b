"""The command `broker`."""

import time
from argparse import Namespace
from pathlib import Path

from ..core.errors import EupneaError
from . import flags
from .interrupts import signals

_TURN_S = 0.2


def declare(commands: flags.Commands) -> None:
    parser = flags.command(commands, "broker", "configure a Mosquitto for the beds, and run it until Ctrl-C")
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


def broker(options: Namespace) -> int:
    from ..station.network.address import CENTRAL, Address, broker_folder, credentials_file
    from ..station.network.broker import Broker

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
                time.sleep(_TURN_S)
        finally:
            own.stop()
        if not received:
            raise EupneaError(f"Mosquitto has stopped. See {own.log}.")
    return 0
