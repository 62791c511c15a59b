"""Where the signals come from. A source is a small value, so that it can be sent to the station's process."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

from ..devices.replay import ReplayRig
from ..devices.rig import Rig
from ..devices.virtual.rig import Fault as Fault
from ..devices.virtual.rig import VirtualRig
from ..devices.virtual.scenario import load_scenario, scenario_names
from ..storage.formats import InputOptions, read_recording
from ..storage.store import Store


@dataclass(frozen=True)
class Virtual:
    scenario: str = "resting-adult"
    seed: int = 0
    faults: tuple[Fault, ...] = ()


@dataclass(frozen=True)
class File:
    path: Path
    options: InputOptions = field(default_factory=InputOptions)


@dataclass(frozen=True)
class Stored:
    session_id: int


@dataclass(frozen=True)
class Wired:
    """Instruments on serial ports."""

    rig: str
    """A rig file, or the name of an example."""


@dataclass(frozen=True)
class Emulated:
    """The same, with emulators in place of the instruments and a virtual patient on the end of them."""

    rig: str
    scenario: str = "resting-adult"
    seed: int = 0
    faults: tuple[tuple[str, float, float | None], ...] = field(default=(), compare=False)
    """Each a name, and the seconds after which it begins and ends."""
    firmware: bool = False
    """The controller is its real firmware, under simavr."""


Playable = Virtual | File | Stored
Source = Playable | Wired | Emulated


def open_rig(source: Playable, store: Store, bench_options: Mapping[str, str] | None = None) -> Rig:
    """Each starts from its beginning."""
    if isinstance(source, Virtual):
        return VirtualRig(load_scenario(source.scenario), source.seed, source.faults, bench_options)
    if isinstance(source, File):
        return ReplayRig(read_recording(source.path, source.options))
    return ReplayRig(store.recording(source.session_id))


def scenario_titles() -> dict[str, tuple[str, str]]:
    """The title and the description of each scenario that ships."""
    scenarios = {name: load_scenario(name) for name in scenario_names()}
    return {name: (scenario.title, scenario.description) for name, scenario in scenarios.items()}
