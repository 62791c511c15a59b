"""What the window and the command line need in order to put a rig together."""

import re
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from ..core.errors import EupneaError
from ..devices.drivers.contract import Layout as Layout
from ..devices.tomlfile import headings
from ..devices.wired.identify import Found as Found
from ..devices.wired.identify import PortEntry as PortEntry
from ..devices.wired.identify import identify as identify
from ..devices.wired.identify import list_ports as list_ports
from ..devices.wired.registry import driver_failures as driver_failures
from ..devices.wired.registry import drivers as drivers
from ..devices.wired.rigfile import InstrumentEntry as InstrumentEntry
from ..devices.wired.rigfile import RigFile as RigFile
from ..devices.wired.rigfile import fields_of as fields_of
from ..devices.wired.rigfile import load_rig as load_rig
from ..devices.wired.rigfile import rig_from as rig_from
from ..devices.wired.rigfile import save_rig as save_rig
from ..storage.home import data_folder


@dataclass(frozen=True)
class RigEntry:
    file: str
    """As `load_rig` takes it."""
    name: str
    description: str
    """Or why it cannot be read."""


def rigs_folder() -> Path:
    return data_folder() / "rigs"


def path_for(name: str) -> Path:
    """Where the window keeps the rig of this name."""
    stem = re.sub(r"[\W_]+", "-", name.casefold()).strip("-")[:60]
    return rigs_folder() / f"{stem or 'rig'}.toml"


def own_rigs() -> list[RigEntry]:
    return [_entry(str(path)) for path in sorted(rigs_folder().glob("*.toml"))]


@cache
def examples() -> tuple[RigEntry, ...]:
    return tuple(RigEntry(file, said["name"], said["description"]) for file, said in headings("rig").items())


def _entry(file: str) -> RigEntry:
    try:
        rig = load_rig(file)
    except EupneaError as error:
        return RigEntry(file, Path(file).stem, str(error))
    return RigEntry(file, rig.name, rig.description)
