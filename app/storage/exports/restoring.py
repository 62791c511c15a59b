"""Reading a file together with what Eupnea's own EDF+ carries: its test, settings, calibration, log and valve moves."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ...core.channels import ROLES, Channel
from ...core.display import SIMULATED
from ...core.errors import EupneaError
from ...core.recording import Note, Recording, Signal
from ..formats import InputOptions, read_recording
from ..formats.contents import read_contents, read_opening
from ..formats.edf_header import is_whole, read_header, recording_field
from ..formats.limits import check_samples
from .edf import EQUIPMENT, LABEL_LETTERS, checksum
from .edf_basis import PART, Basis, Placed
from .edf_fitting import Scale

if TYPE_CHECKING:
    from edfio import EdfSignal

_OURS = re.compile(rf"Startdate \S+ \S+ \S+ {EQUIPMENT}_".encode())
NOT_RESTORED = (
    "Eupnea wrote this file, but it has been changed since, or comes from a newer release. Only its waveforms were "
    "read, and not its settings, calibration or valve moves."
)


@dataclass(frozen=True, eq=False)
class Restored:
    recording: Recording
    test: str | None = None
    """Only a file that Eupnea wrote has a test and settings."""
    settings: Mapping[str, Any] = field(default_factory=dict)


def is_own(path: Path) -> bool:
    return bool(_OURS.match(recording_field(read_opening(path))))


def read_restored(path: Path, options: InputOptions) -> Restored:
    """Any other file is read as `read_recording` reads it."""
    plain = read_recording(path, options)  # First, for its checks of size and of the header.
    if not is_own(path):
        return Restored(plain)
    try:
        return _restore(path, plain, options)
    except (ValueError, LookupError, ArithmeticError, EupneaError):
        notes = tuple(note for note in plain.notes if not PART.match(note.text))
        simulated = SIMULATED.encode() in recording_field(read_opening(path))
        return Restored(replace(plain, notes=notes, simulated=simulated, warnings=(NOT_RESTORED, *plain.warnings)))


def _restore(path: Path, plain: Recording, options: InputOptions) -> Restored:
    import edfio

    data = read_contents(path).data
    if not is_whole(data, read_header(data, path.name)):  # edfio would only warn.
        raise ValueError("its length has changed")
    file = edfio.read_edf(memoryview(data))
    basis = Basis.among(one.text for one in file.annotations)
    if basis.checksum != checksum([signal.digital for signal in file.signals]):
        raise ValueError("its samples have changed")
    check_samples(sum(placed.samples for placed in basis.channels.values()), path.name)
    lanes = {signal.label: signal for signal in file.signals}
    own = {role: _signal(role, placed, lanes) for role, placed in basis.channels.items() if _as_written(role, options)}
    overruled = {role: signal for role, signal in plain.signals.items() if role not in own}
    recording = Recording(
        own | overruled,
        source=plain.source,
        actuations=basis.actuations,
        notes=tuple(sorted((*basis.notes, *_added(path, plain, options)), key=lambda note: note.time_s)),
        calibration=basis.calibration,
        simulated=basis.simulated,
        warnings=tuple(dict.fromkeys((*basis.warnings, *(plain.warnings if overruled or options.annotations else ())))),
        actuators=basis.actuators,
        began=basis.began,
    )
    return Restored(recording, basis.test, basis.settings)


def _added(path: Path, plain: Recording, options: InputOptions) -> list[Note]:
    """The marks that came from a second file."""
    if options.annotations is None:
        return []
    own = set(read_recording(path, replace(options, annotations=None)).notes)
    return [note for note in plain.notes if note not in own]


def _as_written(role: str, options: InputOptions) -> bool:
    """What the user says about a channel wins over the file."""
    label, unit = role[:LABEL_LETTERS], ROLES[role].unit
    elsewhere = any(name == label for other, name in options.names.items() if other != role)
    same = options.names.get(role, label) == label and options.units.get(role, unit) == unit
    return same and not elsewhere and role not in options.inverted


def _signal(role: str, placed: Placed, lanes: Mapping[str, "EdfSignal"]) -> Signal:
    values = np.full(placed.samples, np.nan)
    for label in placed.labels:
        counts = np.asarray(lanes[label].digital[placed.first : placed.first + placed.samples], np.int16)
        finer = Scale.between(*lanes[label].physical_range).values(counts)
        values = np.where(np.isnan(finer), values, finer)
    return Signal(Channel(role, placed.rate_hz, placed.start_s), values)
