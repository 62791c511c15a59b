"""Whether a file is the recording of the patient that it is to be filed under."""

import re
from collections.abc import Iterator, Mapping
from contextlib import suppress
from datetime import date
from pathlib import Path
from typing import Any

from ..analysis.panel.tested import SAME_BODY
from ..core.display import printable
from ..core.errors import EupneaError
from ..core.settings import Subject
from ..storage.exports.edf import MONTHS, NUMBER_LETTERS, header_word
from ..storage.exports.restoring import is_own
from ..storage.formats.contents import read_opening
from ..storage.formats.edf_header import is_edf, patient_field
from ..storage.letters import in_plain_letters
from ..storage.records import Patient

CHECK = "Check that it is this patient's recording."
_PERSON = re.compile(r"(\S+) +([FMX]) +(?:X|(\d\d?)-([A-Z]{3})-(\d{4}))(?: +(\S+).*)?", re.IGNORECASE)
"""As EDF+ has it: number, sex, date of birth and name, each X if it is withheld. Plain EDF has free text there."""


class OtherPatient(EupneaError):
    """The file says that it is somebody else's. `Request.despite_header` files it all the same."""


def check_header(path: Path, patient: Patient, *, despite: bool) -> tuple[bool, list[str]]:
    """Whether the header was overruled, and warnings. Those are stored, so they repeat nothing that it says."""
    opening = read_opening(path)
    if not is_edf(opening) or not (person := _PERSON.fullmatch(patient_field(opening))):
        return False, []
    number, sex, day, month, year, name = person.groups("")
    numbered = bool(number.upper() != "X" and patient.record_number)
    others = {}
    if numbered and not _same_number(number, patient.record_number, exactly=is_own(path)):
        others["record number"] = f"{number}, not {patient.record_number}"
    with suppress(ValueError):  # It gives no date of birth, or none that exists.
        born = date(int(year), MONTHS.split().index(month.upper()) + 1, int(day))
        if patient.born and born != patient.born:
            others["date of birth"] = f"{born}, not {patient.born}"
    if others and not despite:
        found = "; ".join(f"its {what} is {values}" for what, values in others.items())
        raise OtherPatient(
            printable(f"{path.name} seems to be another patient's, and was not filed under {patient.name}: {found}. ")
            + "If its header is wrong, import it with --despite-header."
        )
    if others:
        return True, [f"It was filed under this patient although its header gives another {' and '.join(others)}."]
    own, given = _name_parts(patient.name), _name_parts(name)
    differing = ["name"] * bool(not numbered and own and given and not own & given)
    differing += ["sex"] * bool(patient.sex and sex.upper() not in ("X", patient.sex[0].upper()))
    return False, [f"The file's header gives another {' and '.join(differing)}. {CHECK}"] * bool(differing)


def body_warnings(used: Mapping[str, Any], recorded: Subject) -> list[str]:
    """`used` are the settings that came from the file. A patient's weight may well have changed since."""
    differing = ", ".join(_differing(used, recorded))
    words = f"These differ from the patient's record, and were taken from the file: {differing}. {CHECK}"
    return [words] * bool(differing)


def _differing(used: Mapping[str, Any], recorded: Subject) -> Iterator[str]:
    for name, own in recorded.model_dump().items():
        words, by, share = SAME_BODY.get(name, (name, 0.0, 0.0))
        if own is None or (value := used.get(name)) in (None, own):
            continue
        if name not in SAME_BODY or abs(value - own) > by + share * own:
            yield words


def _same_number(written: str, own: str, *, exactly: bool) -> bool:
    """Another recorder may have been given it with other punctuation, case or leading zeros."""
    if exactly:
        return written == header_word(own)[:NUMBER_LETTERS]
    first, second = (re.sub(r"[\W_]", "", header_word(one)).casefold().lstrip("0") for one in (written, own))
    return first == second


def _name_parts(name: str) -> set[str]:
    return set(re.findall(r"[a-z]{2,}", in_plain_letters(name).casefold()))
