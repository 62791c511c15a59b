"""Taking out of a session whatever could say whose it is: names, numbers, dates, file names and free text."""

import math
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

from ..core.calibration import OVERRIDDEN, USED
from ..core.errors import EupneaError
from ..core.recording import ANNOTATION, ANNOTATION_END, Note, Recording
from ..core.result import Result
from ..devices.wired.instruments import BACK, LOST
from ..storage.exports import Export
from .catalogue import catalogue

OLDEST_YEARS = 90.0
"""Anyone older is given this age, since few are."""
WHOLE_YEARS_FROM, WHOLE_MONTHS_FROM = 18.0, 2 / 12
"""In years. A newborn's days matter to its results, and are kept."""
WITHHELD = "Withheld, as it may name a person, a file or a date."
_REWORDED = {
    OVERRIDDEN: "Tested without a valid calibration.",
    LOST: "An instrument was lost.",
    BACK: "An instrument is back.",
}
_ANY_WORD = "withheld"
_DATE_OR_PATH = r"\d{4}-\d\d-\d\d|(?<!\S)(?:~?/\S+/|[A-Za-z]:\\)"
_SLEEP_STAGE = re.compile(
    r"(?:(?:sleep[ _-]*)?stage[ _:-]*)?(?:wake?|w|r|rem|nrem ?[1-4]?|[ns]?[0-4]|\?)|movement time", re.IGNORECASE
)
_AROUSAL = re.compile(r"\barousal\b", re.IGNORECASE)


def deidentified(export: Export) -> Export:
    """The numbers stay the stored ones, unless they rest on the age, which is rounded.

    Words stay only if analysing what is left gives them again. A result is a function of its recording and settings
    alone, so no name can come through that way, whatever a plugin has put in its warnings.
    """
    if export.result.test not in catalogue().plugins:
        raise EupneaError(f"De-identifying needs the session's test, {export.result.test}, which is not installed.")
    stored, plugin = export.result, catalogue().plugin(export.result.test)
    typed = _typed(export)
    settings = {name: value for name, value in export.settings.items() if name not in typed}
    # That a drug was given, or that somebody did a calibration, matters to the result.
    settings |= {name: _ANY_WORD for name in typed if name in plugin.settings.model_fields and name != "preset"}
    if capped := (settings.get("age_years") or 0) > OLDEST_YEARS:
        settings["age_years"] = OLDEST_YEARS
    recording = _anonymous(export.recording, _private(export, typed.values()))

    def analysed(**changes: float) -> Result:
        try:
            return plugin.result(recording, plugin.settings.parse(settings | changes))
        except EupneaError as error:
            raise EupneaError(f"This session cannot be de-identified: {error}") from None

    again = analysed()
    # A predicted value would give the true age away.
    values = {name: value for name, value in stored.values.items() if not capped or again.values.get(name) == value}
    intervals = dict(stored.intervals)
    for age_years in _rounder_ages(settings.get("age_years") or 0.0):
        if _meaning(rounded := analysed(age_years=age_years)) == _meaning(again):
            values |= {
                name: new for name, new in rounded.values.items() if name in values and new != again.values[name]
            }
            intervals |= {name: new for name, new in rounded.intervals.items() if new != again.intervals.get(name)}
            settings["age_years"], again = age_years, rounded
            break
    result = replace(
        again,
        status=stored.status,
        breaths=stored.breaths,
        events=stored.events,
        episodes=again.episodes if stored.episodes else (),
        reason=stored.reason and (again.reason if again.status == stored.status else WITHHELD),
        values=values,
        intervals={name: ends for name, ends in intervals.items() if name in values},
        findings={name: text for name, text in stored.findings.items() if again.findings.get(name) == text},
        prompts=tuple(text for text in stored.prompts if text in again.prompts),
        warnings=_warnings(stored, again, export.recording),
        figures=again.figures if stored.figures and again.status == "ok" else (),
    )
    nobody: dict[str, Any] = {"session_id": None, "patient": None, "started_at": None, "signature": None}
    return replace(export, recording=recording, settings=settings, result=result, deidentified=True, **nobody)


def _rounder_ages(years: float) -> list[float]:
    """The roundest first. With the day of the test, an exact age gives the date of birth."""
    whole, in_months = float(math.floor(years)), round(math.floor(years * 12 + 1e-3) / 12, 4)
    ages = [whole] * (years >= WHOLE_YEARS_FROM) + [in_months] * (years >= WHOLE_MONTHS_FROM)
    return [age for age in dict.fromkeys(ages) if age != years]


def _meaning(result: Result) -> object:
    return result.status, dict(result.findings), set(result.values), len(result.warnings)


def _typed(export: Export) -> Mapping[str, str]:
    """The settings that hold free text. One that the test no longer declares may do so too."""
    declared = catalogue().plugin(export.result.test).settings
    specs = {spec.name: spec for spec in declared.specs()}
    known = {name: value for name, value in export.settings.items() if name in specs}

    def is_free(name: str, text: str) -> bool:
        if name not in specs or name == "preset":
            return text not in declared.PRESETS
        if specs[name].form != "text" or text == specs[name].default:
            return False
        try:
            declared.parse(known | {name: _ANY_WORD})
        except EupneaError:
            return False  # It is a formula, such as a list of limits, and takes no prose.
        return True

    return {name: text for name, text in export.settings.items() if isinstance(text, str) and is_free(name, text)}


def _private(export: Export, typed: Iterable[str]) -> re.Pattern[str]:
    """Finds what a procedure may have copied into its log."""
    who = (export.patient.name, export.patient.record_number) if export.patient else ()
    words = (rf"(?<!\w){re.escape(text.strip())}(?!\w)" for text in (*who, *typed) if text.strip())
    return re.compile("|".join((_DATE_OR_PATH, *words)))


def _anonymous(recording: Recording, private: re.Pattern[str]) -> Recording:
    count = len(recording.warnings)
    warnings = (f"Warnings about the recording are withheld, as they may name a file or a person: {count}.",)
    notes = tuple(_notes(recording.notes, private))
    return replace(recording, source="", began="", notes=notes, warnings=warnings if count else ())


def _notes(notes: Iterable[Note], private: re.Pattern[str]) -> Iterator[Note]:
    for note in notes:
        key = note.key if note.kind == "mark" else None
        if key in (ANNOTATION, ANNOTATION_END):
            if _SLEEP_STAGE.fullmatch(note.text.strip()):  # An index per hour of sleep rests on these.
                yield note
            elif _AROUSAL.search(note.text):
                yield replace(note, text="Arousal")
        elif key in _REWORDED:
            yield replace(note, text=_REWORDED[key])
        elif key != USED:
            yield replace(note, text=WITHHELD) if note.kind != "answer" and private.search(note.text) else note


def _warnings(stored: Result, again: Result, recording: Recording) -> tuple[str, ...]:
    """A warning that is withheld is still counted: a doubtful result must not come out looking clean."""
    told = {*again.warnings, *recording.warnings, *(note.text for note in recording.notes if note.key == OVERRIDDEN)}
    count = sum(text not in told for text in stored.warnings)
    return (*again.warnings, *([f"Further warnings are withheld: {count}."] if count else []))
