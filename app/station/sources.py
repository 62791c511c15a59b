"""Where the signals come from. A source is a small value, so that it can be sent to the station's process."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from pathlib import Path
from typing import Any

from ..devices.replay import ReplayRig
from ..devices.rig import Rig
from ..devices.tomlfile import headings
from ..devices.virtual.rig import Fault as Fault
from ..devices.virtual.rig import VirtualRig
from ..devices.virtual.scenario import load_scenario
from ..devices.wired.rigfile import load_rig
from ..storage.formats import InputOptions
from ..storage.store import Store
from .presets import HAEMOGLOBIN, VENTILATED_ON_A_CIRCUIT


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
        scenario = load_scenario(source.scenario)
        if bench_options is None and scenario.ventilator:  # Only that bench has one.
            bench_options = {"bench": "circuit"}
        return VirtualRig(scenario, source.seed, source.faults, bench_options)
    if isinstance(source, File):
        from ..storage.exports.restoring import read_restored

        return ReplayRig(read_restored(source.path, source.options).recording)
    recording, started_at = store.recording(source.session_id), store.session(source.session_id).started_at
    return ReplayRig(replace(recording, began=recording.began or started_at.isoformat()))


def starting_values(source: Source, patient_id: int | None, store: Store) -> Mapping[str, Any]:
    """What a test's settings start from. A virtual patient has a body of its own, whoever it is filed under."""
    air = {"barometric_mmhg": load_rig(source.rig).room.barometric_mmhg} if isinstance(source, Wired | Emulated) else {}
    if isinstance(source, Virtual | Emulated):
        scenario = load_scenario(source.scenario)
        known: dict[str, Any] = {HAEMOGLOBIN: scenario.circulation.haemoglobin_g_dl}
        if isinstance(source, Emulated) and load_rig(source.rig).safe.airway == "ventilator":
            known["ventilated"] = True
        elif scenario.ventilator:
            known[VENTILATED_ON_A_CIRCUIT] = True
        return scenario.subject.model_dump() | known | air
    if isinstance(source, Stored):
        return store.session(source.session_id).settings
    patient = store.patient(patient_id)
    return (patient.subject(date.today()).model_dump() if patient else {}) | air


def scenario_titles() -> dict[str, tuple[str, str]]:
    """The title and the description of each scenario that ships."""
    return {name: (said["title"], said["description"]) for name, said in headings("scenario").items()}
