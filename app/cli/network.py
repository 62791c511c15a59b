"""How `eupnea run` publishes its bed."""

from argparse import Namespace
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import TYPE_CHECKING

from ..core.errors import EupneaError
from . import flags
from .beds import GLANCE_S as GLANCE_S
from .beds import NUMBERS as NUMBERS
from .beds import TABLE_EVERY_S as TABLE_EVERY_S
from .beds import TURN_S as TURN_S
from .beds import beds as beds
from .broker import broker as broker

if TYPE_CHECKING:
    from ..station.network.address import Login
    from ..station.network.publisher import Publisher
    from ..storage.store import Store

FIRST_TRY_S = 2.0


def declare(commands: flags.Commands) -> None:
    group = commands.choices["run"].add_argument_group("publishing")
    group.add_argument("--publish", metavar="mqtt://HOST:PORT", help="to this broker; mqtts:// beyond this computer")
    group.add_argument("--bed", metavar="LABEL", help="the bed's label, never the patient's name")
    flags.credentials(group)


def login_to_publish(options: Namespace) -> "Login | None":
    if options.publish is None:
        if options.bed is not None or options.credentials:
            raise EupneaError("--bed and --credentials go with --publish mqtt://HOST:PORT.")
        return None
    from ..station.network.address import check_label, find_login

    if options.bed is None:
        raise EupneaError("--publish needs the bed's label. Give it with --bed LABEL.")
    return find_login(options.publish, check_label(options.bed), options.credentials)


@contextmanager
def publishing(login: "Login | None", bed: str, store: "Store") -> Iterator["Publisher | None"]:
    """A broker that is not there delays the start a little, and stops nothing."""
    if login is None:
        yield None
        return
    from ..station.network.privacy import typed_settings
    from ..station.network.publisher import Publisher

    publisher = Publisher(login, bed, partial(typed_settings, store))
    try:
        publisher.await_first_try(FIRST_TRY_S)
        yield publisher
    except BaseException:
        publisher.close(on_purpose=False)
        raise
    publisher.close()
