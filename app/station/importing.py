"""From a file to a stored session: read it, choose a test, analyse it, and keep all three."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

from ..core.display import printable
from ..core.errors import EupneaError
from ..core.plugin import Plugin
from ..core.recording import Recording
from ..core.result import Result
from ..core.settings import Settings, Subject
from ..storage.exports.restoring import Restored, read_restored
from ..storage.records import Patient
from ..storage.store import Store
from .catalogue import catalogue
from .presets import Presets, resolve_settings
from .sources import File
from .whose import body_warnings, check_header

ANY_RECORDING = "breaths"
A_NIGHT_S = 3600.0
NO_AGE = (
    "The file's date lies before the patient's birth, or in the future, so no age was taken from it. "
    "Check that it is this patient's recording, and give the age."
)
_CALLED_FOR = (
    ("box-calibration", {"pump_volume"}),
    ("body-box", {"box_pressure", "shutter"}),
    ("body-box", {"box_pressure", "airway_pressure"}),
    ("cardiac-output", {"fresh_gas_flow"}),
    ("mechanics", {"oesophageal_pressure"}),
    ("dlco", {"co", "ch4"}),
    ("dlco", {"co", "helium"}),
    ("gas-dilution", {"helium"}),
    ("gas-dilution", {"n2"}),
)
"""Channels that nobody records but for this test."""

Given = Callable[[Plugin[Any]], Mapping[str, Any]]
"""The settings that the user gave, once it is known which test they are for."""


@dataclass(frozen=True)
class Request:
    file: File
    test: str | None = None
    """None leaves it to the file."""
    given: Given = lambda _: {}
    patient: Patient | None = None
    presets: Callable[[str], Presets] = lambda _: {}
    despite_header: bool = False
    """It is this patient's, though its header gives another record number or date of birth."""


@dataclass(frozen=True, eq=False)
class Analysed:
    recording: Recording
    settings: Mapping[str, Any]
    result: Result

    def keep(self, store: Store, patient: Patient | None) -> int:
        """Returns the new session's id."""
        patient_id = patient.id if patient else None
        return store.add_recording(self.result.test, self.recording, self.settings, patient_id, self.result)


def suggested_tests(roles: Collection[str], duration_s: float, carried: str | None = None) -> list[str]:
    """The likeliest test; and where that is only a guess, one to fall back on. A file may have `carried` its own."""
    plugins, held = catalogue().plugins, set(roles)
    usable = {name for name, plugin in plugins.items() if all(held & set(group) for group in plugin.needs)}
    if carried is not None and carried in plugins:
        return [carried]
    if called := [test for test, telling in _CALLED_FOR if test in usable and telling <= held]:
        return called[:1]
    guess = "sleep" if duration_s >= A_NIGHT_S else "dead-space"
    return [guess, ANY_RECORDING] if guess in usable else [ANY_RECORDING]


def analyse_file(request: Request) -> Analysed:
    """Nothing is stored. A file that can be read but gives no result has a refused one."""
    if request.test is not None:
        catalogue().plugin(request.test)
    found = read_restored(request.file.path, request.file.options)
    found, doubts = _as_the_patients(request, found)
    suggested = suggested_tests(found.recording.signals, found.recording.duration_s, found.test)
    first, *others = [request.test] if request.test else suggested
    analysed = _analyse(request, found, catalogue().plugin(first), doubts)
    for test in others if analysed.result.status != "ok" else ():
        plugin = catalogue().plugin(test)
        if request.given(plugin).keys() <= plugin.settings.model_fields.keys():
            analysed = _analyse(request, found, plugin, doubts)
    return analysed


def _as_the_patients(request: Request, found: Restored) -> tuple[Restored, list[str]]:
    """With warnings. If the header is somebody else's, so is the body that the file carries."""
    doubts: list[str] = []
    for path in (request.file.path, request.file.options.annotations):
        if path and request.patient:
            overruled, warnings = check_header(path, request.patient, despite=request.despite_header)
            doubts += warnings
            if overruled:
                rest = {name: value for name, value in found.settings.items() if name not in Subject.model_fields}
                found = replace(found, settings=rest)
    return found, doubts


def _analyse(request: Request, found: Restored, plugin: Plugin[Any], doubts: list[str]) -> Analysed:
    base = _starting_values(found, plugin, request.patient)
    settings = resolve_settings(plugin, request.given(plugin), base, request.presets(plugin.name))
    recording, options = found.recording, request.file.options
    if settings.barometric_mmhg != options.barometric_mmhg:  # It turns a gas's percentage into a pressure.
        at_that_pressure = replace(options, barometric_mmhg=settings.barometric_mmhg)
        recording = read_restored(request.file.path, at_that_pressure).recording
    recording = replace(recording, source=printable(recording.source))  # A file's name need not be valid text.
    if patient := request.patient:
        carried = {name: value for name, value in settings.model_dump().items() if found.settings.get(name) == value}
        warnings = [*recording.warnings, *doubts, *body_warnings(carried, _body(recording, patient))]
        warnings += [NO_AGE] * (_day(recording, patient) is None)
        recording = replace(recording, warnings=tuple(dict.fromkeys(warnings)))
    try:
        plugin.check_channels(recording.signals, recording.source)
    except EupneaError as lacking:
        if request.test:
            raise
        result = Result(plugin.name, "refused", str(lacking), warnings=recording.warnings)
        result = replace(result, simulated=recording.simulated)
    else:
        result = plugin.result(recording, settings)
    return Analysed(recording, settings.model_dump(mode="json"), result)


def _starting_values(found: Restored, plugin: Plugin[Any], patient: Patient | None) -> dict[str, Any]:
    """The patient on the day of the recording, under whatever settings the file carries for this test."""
    shared = plugin.settings.model_fields if found.test == plugin.name else Settings.model_fields.keys() - {"preset"}
    carried = {name: value for name, value in found.settings.items() if name in shared}
    if patient is None:
        return carried
    body = _body(found.recording, patient)
    return body.model_dump() | {name: value for name, value in carried.items() if value is not None}


def _body(recording: Recording, patient: Patient) -> Subject:
    day = _day(recording, patient)
    return patient.subject(day) if day else replace(patient, born=None).subject(date.today())


def _day(recording: Recording, patient: Patient) -> date | None:
    """On which the patient's age is taken. None if the file's date cannot be right: age sets limits and references."""
    day = datetime.fromisoformat(recording.began).date() if recording.began else date.today()
    return day if patient.born is None or patient.born <= day <= date.today() else None
