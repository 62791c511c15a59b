"""A visit's results in, its panel out."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from ...core.errors import Refusal
from ...core.panel import NO_REFERENCE, Line, Panel
from ...core.settings import Subject
from ..reference import no_reference
from .lines import FRC, FRC_PER_KG, SRAW, WASTED, drug_lines, resting_lines
from .pattern import NO_PATTERN, NORMAL, SITES, WORDS, frc_of, match, sraw_of
from .tested import BOX, DILUTION, FLOWMETRICS, TESTS, Tested, body_of, newest


def gather(tests: Sequence[Tested]) -> Panel:
    """`tests` are in the order in which they were made. One that gave no result is named, and is not used."""
    own = [one for one in tests if one.result.test in TESTS]
    good = [one for one in own if one.result.status == "ok"]
    failed = [f"{one.name} gave no result. {one.result.reason}" for one in own if one.result.status != "ok"]
    panel = Panel(warnings=tuple(failed), simulated=any(one.result.simulated for one in own))
    try:
        body = body_of(good)
    except Refusal as refusal:
        return replace(panel, suggestion=str(refusal))

    before, after = ([one for one in good if one.after_a_drug == dosed] for dosed in (False, True))
    if not any(one.result.test == BOX for one in before):
        before = good
    lines = (*resting_lines(before, body), *drug_lines([one for one in good if not one.after_a_drug], after))
    sited = next((one for one in reversed(before) if _site(one)), None)
    used_ids = {line.session_id for line in lines} | {sited.session_id if sited else None}
    used = [one for one in good if one.session_id in used_ids]
    by_name = {line.name: line for line in lines}
    panel = replace(
        panel,
        lines=lines,
        warnings=(*failed, *(f"{one.name}: {warning}" for one in used for warning in one.result.warnings)),
        references=tuple(dict.fromkeys(_references(used, by_name, body))),
    )
    panel = _with_pattern(panel, by_name, before, body)
    if drugs := [drug for one in after if one in used and (drug := one.result.findings.get("drug"))]:
        panel = replace(panel, remarks=(*panel.remarks, f"The drug: {'; '.join(dict.fromkeys(drugs))}."))
    return _with_site(panel, _site(sited)) if sited else panel


def _with_pattern(panel: Panel, lines: Mapping[str, Line], tests: Sequence[Tested], body: Subject) -> Panel:
    frc, sraw = frc_of(lines), sraw_of(lines)
    if not (frc and sraw and frc.level and sraw.level):
        return replace(panel, suggestion=" ".join(_lacking(frc, sraw, body)))
    found = match(frc, sraw, lines)
    return replace(
        panel,
        pattern=found.pattern,
        suggestion=WORDS[found.pattern],
        because=tuple(line.name for line in found.because),
        remarks=tuple(filter(None, (found.remark, *_doubts(lines, sraw, tests)))),
    )


def _lacking(frc: Line | None, sraw: Line | None, body: Subject) -> Iterator[str]:
    if frc is None:
        yield "There is no FRC: measure it in the body box, or by gas dilution."
    elif frc.level is None and body.species in ("dog", "sheep"):
        yield "FRC cannot be judged without the weight."
    elif frc.level is None:
        why = no_reference(body) or f"{NO_REFERENCE}: session {frc.session_id} lacks the age, the height or the sex"
        yield f"FRC has {why}."
    if sraw is None:
        yield "There is no sRaw: measure it in the body box."
    elif sraw.level is None:
        yield f"sRaw has {NO_REFERENCE} for {'a horse' if body.species == 'horse' else 'an infant'}."


def _doubts(lines: Mapping[str, Line], sraw: Line, tests: Sequence[Tested]) -> Iterator[str]:
    volume, resistance = newest(tests, FRC, BOX, DILUTION), newest(tests, SRAW, BOX)
    if volume and volume.result.test == DILUTION:
        yield "FRC is by dilution, which misses gas behind shut airways. It cannot rule out air trapping."
    if any(one and one.after_a_drug for one in (volume, resistance)):
        yield "There is no test from before the drug, so this is the pattern after it."
    for test, name, label, line in ((volume, FRC, "FRC", frc_of(lines)), (resistance, SRAW, "sRaw", sraw)):
        if test and line and (interval := test.result.intervals.get(name)):
            low, high = (end * line.value / test.result.values[name] for end in interval)
            if any(limit and low < limit < high for limit in (line.lower, line.upper)):
                yield f"{label} is borderline: its 95% interval takes in a limit of normal."


def _site(test: Tested) -> str | None:
    return test.result.findings.get("obstruction_site") if test.result.test == FLOWMETRICS else None


def _with_site(panel: Panel, site: str | None) -> Panel:
    """The site stands alone where the volumes suggest nothing, and beside what they do suggest."""
    panel = replace(panel, obstruction_site=site)
    if site not in SITES:
        return panel
    pattern, phase = SITES[site]
    remarks = (f"Chest flow and airway flow differ in {phase}.", *panel.remarks)
    if panel.pattern is None:
        return replace(panel, pattern=pattern, suggestion=WORDS[pattern], remarks=(*remarks, panel.suggestion))
    if panel.pattern in (NORMAL, NO_PATTERN):
        return replace(panel, pattern=pattern, suggestion=WORDS[pattern], remarks=remarks)
    return replace(panel, suggestion=f"{panel.suggestion}. {WORDS[pattern]}", remarks=remarks)


def _references(used: Sequence[Tested], lines: Mapping[str, Line], body: Subject) -> Iterator[str]:
    sources = (one.result.findings.get("reference", NO_REFERENCE) for one in used)
    yield from (source for source in sources if not source.startswith(NO_REFERENCE))
    if (sraw := sraw_of(lines)) and sraw.level:
        yield "sRaw: an adult's limit" + ("" if body.species == "human" else f", unconfirmed for a {body.species}")
    if FRC_PER_KG in lines and lines[FRC_PER_KG].level:
        yield "FRC for its weight: unconfirmed limits"
    if any(name in lines and lines[name].level for name in WASTED):
        yield "VD/VT: an unconfirmed limit, less any known apparatus"
