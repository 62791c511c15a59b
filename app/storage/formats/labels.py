"""What a channel's label says: its role, its unit, or that it is the time."""

import re
import unicodedata
from dataclasses import dataclass
from enum import IntEnum

from ...core.channels import ROLES
from ...core.units import recognise_unit, units_of

TIME = "time"


class Certainty(IntEnum):
    """Of several channels that could have one role, the most certain has it."""

    VAGUE = 1
    COMMON = 2
    OWN_NAME = 3


@dataclass(frozen=True)
class Guess:
    role: str
    certainty: Certainty


# Labels are compared without case, accents, spaces or punctuation. EtCO2, tidal volume, leak and the like are absent
# on purpose: they are trends that a monitor has computed, not waveforms.
_COMMON = {
    "co2": "pco2 fco2 capno capnogram capnography co2wave co2waveform co2y carbondioxide etco2wave",
    "airway_pressure": "paw pao pmo pmouth mouthpressure maskpressure maskpress pmask pairway",
    "nasal_pressure": "pnasal nasalpress nasalp npress npt ptaf cannula nasalcannula",
    "flow": "airflow respflow respiratoryflow airwayflow pneumotach debit fluss flujo",
    "volume": "vol lungvolume volumen",
    "rib": "thorax thor thoracic chest ribcage rc tho thorres respchest respthorax ripthorax thoraxrip ripchest "
    "chestbelt thoraceffort thoracicbelt thoraciceffort chesteffort efforttho",
    "abdomen": "abd abdo abdom abdominal abdores respabdomen ripabdomen abdomenrip abdomenbelt abdominalbelt "
    "abdominaleffort abdeffort effortabd",
    "box_pressure": "pbox cabinpressure",
    "oesophageal_pressure": "poeso poes pes peso esophagealpressure",
    "thermistor": "therm thermocouple resporonasal oronasal oronasalthermistor thermalflow",
    "breath_sound": "breathsounds trachealsound",
    "o2": "fo2 po2 oxygen",
    "co": "carbonmonoxide",
    "h2": "hydrogen",
    "ch4": "methane",
    "no": "nitricoxide",
    "n2": "nitrogen",
    "fresh_gas_flow": "fgf",
    "spo2": "sao2 saturation osat o2sat oxygensaturation sao2finger bloodoxygensaturation",
    "heart_rate": "hr pulserate",
}
# These count only beside a unit that fits: "Pulse" may be a waveform, and "No" a row's number.
_VAGUE = {
    "airway_pressure": "pressure press",
    "nasal_pressure": "nasal nasalflow",
    "rib": "inductancethora inductancethorax",
    "abdomen": "inductanceabdom inductanceabdomen ab",
    "no": "no",
    "helium": "he",
    "temperature": "temp",
    "spo2": "sat",
    "heart_rate": "pulse pr",
}
# One belt or an impedance lead, unless the unit shows a flow, a volume or a monitor's count of breaths.
_LONE_BELT = (
    "resp respiration respiratory rsp breathing respbelt respirationbelt respiratorybelt belt respeffort "
    "respiratoryeffort impedance respimpedance impedancerespiration thoracicimpedance atmung"
)
_PER_MINUTE = re.compile(r"(?i).*(pm|/ ?min|hz)\.?")
EDF_LABEL_LETTERS = 16
_GUESSES = (
    {name.replace("_", ""): Guess(r, Certainty.OWN_NAME) for r in ROLES for name in (r, r[:EDF_LABEL_LETTERS])}
    | dict.fromkeys(_LONE_BELT.split(), Guess("rib", Certainty.VAGUE))
    | {label: Guess(role, Certainty.COMMON) for role, labels in _COMMON.items() for label in labels.split()}
    | {label: Guess(role, Certainty.VAGUE) for role, labels in _VAGUE.items() for label in labels.split()}
)

_TIME_LABEL = re.compile(
    r"t|(elapsed|rel|relative|clock|date|sample|unix)?time|times|timestamp|elapsed|clock|zeit|temps|tiempo|tempo|tijd"
)
_SECONDS = {
    r"s|sec(ond)?s?": 1.0,
    r"ms|msecs?|millis(econds?)?": 1e-3,
    r"[uμ]s|[uμ]secs?|micros(econds?)?": 1e-6,
    r"min(ute)?s?": 60.0,
    r"h|hrs|hours?": 3600.0,
}
_VOLTS = re.compile(r"[muμ]?v|volts?")
_BRACKETED = re.compile(r"(.*?)\s*(?:\(((?:[^()]|\([^()]*\))*)\)|\[([^\[\]]*)\])")
_FULL_WIDTH = str.maketrans("（）［］【】", "()[][]")
_LONGEST_LABEL = 120
_LONGEST_UNIT = 24


def guess_role(name: str, unit: str, stated: frozenset[str] = frozenset()) -> Guess | None:
    """`stated` holds the roles whose unit the user has given, for which the file's unit is no evidence."""
    guess = _GUESSES.get(_key(name))
    if _key(name) in _LONE_BELT.split() and unit:
        if role := next((role for role in ("flow", "volume") if recognise_unit(role, unit)), None):
            return Guess(role, Certainty.VAGUE)
        if _PER_MINUTE.fullmatch(unit) or recognise_unit("airway_pressure", unit):
            return None
    if guess is None or guess.role in stated or not units_of(guess.role) or recognise_unit(guess.role, unit):
        return guess
    if guess.role == "flow" and recognise_unit("nasal_pressure", unit):
        return Guess("nasal_pressure", Certainty.VAGUE)  # sleep recorders call a cannula's pressure "Airflow"
    if _key(name) == "o2" and _VOLTS.fullmatch(unit.casefold()):
        return None  # an EEG electrode
    return None if guess.certainty is Certainty.VAGUE else guess


def is_time(name: str, unit: str) -> bool:
    key = _key(name)
    if key == "t" and unit and seconds_in(unit) is None:
        return False  # a temperature
    return bool(_TIME_LABEL.fullmatch(key)) or (not unit and seconds_in(name) is not None and key != "h")


def seconds_in(unit: str) -> float | None:
    key = unit.strip(" .").casefold()
    return next((size for pattern, size in _SECONDS.items() if re.fullmatch(pattern, key)), None)


def is_unit(text: str) -> bool:
    if not 0 < len(text) <= _LONGEST_UNIT:
        return False
    key = text.casefold()
    arbitrary = _VOLTS.fullmatch(key) or key in ("a.u.", "au") or key.endswith(("mm:ss", "ss.sss"))
    return bool(arbitrary or seconds_in(text) or any(recognise_unit(role, text) for role in ROLES))


def split_heading(heading: str) -> tuple[str, str]:
    """The name and the unit in "CO2 (mmHg)", "CO2 [mmHg]", "CO2 mmHg" or "co2_mmhg"."""
    heading = printable(heading[:_LONGEST_LABEL]).translate(_FULL_WIDTH)
    if bracketed := _BRACKETED.fullmatch(heading):
        return bracketed[1].rstrip(" _,"), (bracketed[2] or bracketed[3] or "").strip()
    for parting in re.finditer(r"[ _,/]+(?:in )?|(?=%)", heading):
        name, unit = heading[: parting.start()], heading[parting.end() :]
        if (_key(name) in _GUESSES or _TIME_LABEL.fullmatch(_key(name))) and is_unit(unit):
            return name, unit
    return heading, ""


def printable(text: str) -> str:
    """On one line, with single spaces and nothing that a terminal would act on."""
    kept = "".join(letter for letter in text if letter.isprintable() or letter.isspace())
    return unicodedata.normalize("NFC", " ".join(kept.split()))


def _key(name: str) -> str:
    name = re.sub(r"\.\d+m?s$", "", name.casefold())  # ResMed appends the interval: Flow.40ms
    letters = unicodedata.normalize("NFKD", name)
    return "".join(letter for letter in letters if letter.isalnum())
