"""What a report says of one test, whether it stands alone or among a visit's."""

from collections import Counter
from collections.abc import Iterator
from typing import Any

from ...core.channels import ROLES
from ...core.display import Units, clock, in_words
from ...core.settings import SettingSpec, Subject
from ...storage.pdf.document import Block, Facts, Heading, Plots, Text
from ...storage.records import when
from ..catalogue import catalogue
from ..findings import finding_in_words
from .frame import Written, sign_off
from .stored import CALIBRATIONS, WITHHELD, Stored
from .values import own_table
from .veil import Veil

UNIT_ENDINGS = {
    "_ml_per_cmh2o": "mL/cmH₂O",
    "_cmh2o_s_l": "cmH₂O·s/L",
    "_ml_min": "mL/min",
    "_l_min": "L/min",
    "_l_s": "L/s",
    "_cmh2o": "cmH2O",
    "_mmhg": "mmHg",
    "_percent": "%",
    "_ppm": "ppm",
    "_ml": "mL",
    "_l": "L",
    "_s": "s",
    "_c": "°C",
}
"""A rig's constants have their units in their names."""
SHORT_FINDING = 60
NOT_PRINTED = (CALIBRATIONS, "now")
"""The first has a section of its own, and the second is an instruction for the moment."""
PAGE_OF_VALUES = 40
"""With more, the findings come first, or they would miss the first page."""


def session_facts(test: Stored, veil: Veil) -> Iterator[tuple[str, str]]:
    entry = test.entry
    if not veil.drawn:
        if test.recorded != entry.started_at:
            yield "Recorded", when(test.recorded)
        yield "Started" if test.recorded == entry.started_at else "Imported", when(entry.started_at)
    yield "Length", clock(entry.duration_s) + " (min:s)" * (entry.duration_s < 3600)
    yield "Session", veil.number(entry.id)
    if not veil.drawn:
        yield "Source", entry.source
    if test.results:
        newest, count = test.results[-1], len(test.results)
        again = (
            ", ".join(filter(None, (f"no. {count}", "" if veil.drawn else when(newest.created_at)))) + ", by "
            if count > 1
            else ""
        )
        yield "Analysis", f"{again}Eupnea {newest.software_version}"


def outcome(test: Stored, units: Units) -> Iterator[Block]:
    """Its values, findings and warnings; or else why it has none."""
    result = test.result
    if result.status != "ok":
        yield Heading("Test aborted" if result.status == "aborted" else "No result")
        yield Text(result.reason or "No reason was stored.", "notice")
        yield from _warnings(test)
        return
    yield from _warnings(test)  # First, so that no number is read without them.
    values = [Heading("Results"), *_headline(test, units), *own_table(test, units)] if result.values else []
    pairs = tuple(finding_in_words(*one) for one in result.findings.items() if one[0] not in NOT_PRINTED)
    across = 2 if all(len(words) <= SHORT_FINDING for _, words in pairs) else 1
    findings: list[Block] = [Heading("Findings"), Facts(pairs, across)] if pairs else []
    yield from (*findings, *values) if len(result.values) > PAGE_OF_VALUES else (*values, *findings)
    yield Heading("Quality", lines=4)
    count = len(set(result.warnings))
    yield Facts((*_counts(test), ("Warnings", f"{count}, given above" if count else "None")))


def _headline(test: Stored, units: Units) -> Iterator[Block]:
    if shown := units.headline(test.result.values, catalogue().quantities(test.entry.test)):
        yield Text(f"{shown.label}: {shown.number} {shown.unit}".strip(), "strong")


def _warnings(test: Stored) -> Iterator[Block]:
    for warning in dict.fromkeys(test.result.warnings):
        yield Text(f"Warning: {warning}", "warning")


def own_sign_off(test: Stored, veil: Veil) -> Iterator[Block]:
    """With each analysis that was added after a signature."""
    written = [Written(one.at, one.text, one.signed_by, one.reason) for one in test.signatures]
    changed = bool(written) and not test.signed
    yield from sign_off(written.pop() if test.signed else None, written, veil, changed=changed)
    yield from analyses_amended(test, veil)


def analyses_amended(test: Stored, veil: Veil) -> Iterator[Block]:
    for number, one in enumerate(test.results, 1):
        if one.amendment:
            who = "" if veil.drawn else f" by {one.amended_by}, {when(one.created_at)}"
            yield Text(
                f"Analysis no. {number} amended a signed result{who}. Reason: {veil.own(one.amendment)}", "small"
            )


def figures(test: Stored, units: Units) -> Iterator[Block]:
    if test.result.status == "ok":
        yield Plots(test.result.figures, units)


def conditions(test: Stored, units: Units) -> Iterator[Block]:
    """Its calibration, and its settings."""
    changed = tuple(_changed(test, units))
    title = "Calibration" if test.on_a_patient else "In force before this calibration"
    yield Heading(title, aside="" if changed else "The test's settings are all at their defaults")
    if test.calibrated:
        yield Text(f"In force: {test.result.findings.get(CALIBRATIONS, WITHHELD)}.")
    elif test.on_a_patient:
        yield Text("No calibration record goes with this result.")
    if test.result.status == "ok" and test.calibration:
        yield Text("The rig's constants:", "small")
        yield Facts(tuple(_constant(name, value, units) for name, value in test.calibration.items()), 3)
    if changed:
        yield Heading("Settings that differ from the defaults" if test.specs else "Settings")
        yield Facts(changed, 2)


def _counts(test: Stored) -> Iterator[tuple[str, str]]:
    if breaths := test.result.breaths:
        rejected = Counter(row.kind for row in breaths if not row.accepted)
        yield "Breaths", f"{len(breaths)} found, {len(breaths) - rejected.total()} accepted"
        if set(rejected) - {"normal"}:
            kinds = (("other" if kind == "normal" else kind, count) for kind, count in rejected.most_common())
            yield "Not accepted", ", ".join(f"{count} {kind.replace('_', ' ')}" for kind, count in kinds)
    if events := Counter(event.kind for event in test.result.events):
        yield "Events", ", ".join(f"{kind.replace('_', ' ')} × {count}" for kind, count in events.most_common())
    minutes: dict[str, float] = {}
    for episode in test.result.episodes:
        minutes[episode.kind] = minutes.get(episode.kind, 0.0) + (episode.end_s - episode.start_s) / 60
    if minutes:
        yield "Stretches", ", ".join(f"{kind.replace('_', ' ')} {total:.1f} min" for kind, total in minutes.items())


def _constant(name: str, value: float, units: Units) -> tuple[str, str]:
    ending = next((ending for ending in UNIT_ENDINGS if name.endswith(ending)), "")
    unit, stem = UNIT_ENDINGS.get(ending, ""), name.removesuffix(ending)
    label = in_words(stem) + " factor" * ("_per_" in ending)
    if not unit and (role := ROLES.get(stem.removesuffix("_zero").removesuffix("_offset"))):
        unit = role.unit
    return label, _amount(float(f"{value:.4g}"), unit, units)


def _amount(value: float, unit: str, units: Units) -> str:
    digits = 6 if units.factor(unit) == 1 else 4
    return f"{value * units.factor(unit) + 0.0:.{digits}g} {units.name(unit)}".strip()


def _changed(test: Stored, units: Units) -> Iterator[tuple[str, str]]:
    specs = test.specs
    for name, value in test.settings.items():
        spec = specs.get(name)
        if name in Subject.model_fields or _plain(value) == _plain(spec.default if spec else None):
            continue
        shown = _setting(value, spec, units)
        default = _setting(spec.default, spec, units) if spec and _plain(spec.default) is not None else ""
        yield spec.label if spec else in_words(name), shown + f" (default {default})" * bool(default)


def _plain(value: Any) -> Any:
    """JSON has no tuples, and nothing is nothing however it is written."""
    if isinstance(value, list | tuple):
        return [_plain(one) for one in value] or None
    return None if value == "" else value


def _setting(value: Any, spec: SettingSpec | None, units: Units) -> str:
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, int | float):
        return _amount(value, spec.unit if spec else "", units)
    if isinstance(value, list | tuple):
        return ", ".join(_setting(one, spec, units) for one in value) or "none"
    if spec and value in spec.choices:
        return finding_in_words("", value)[1]
    return "not given" if value is None else str(value)
