"""The result of `fraction-sample`."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from ...core.errors import Refusal
from ...core.procedure import TICK_S, Bench, Mark, ticks_of
from ...core.recording import Actuation, Recording
from ...core.result import Result
from ..dead_space.doubts import of_the_sensors
from ..dead_space.figures import capnogram_figure, trend_figure
from ..dead_space.stream import Measured
from ..dead_space.survey import survey
from ..notes import marks
from .bags import Bag, fill_bags
from .collector import FROZEN, KEPT_OUT, NO_ROOM, Collector
from .procedure import ASKED, COOLED, LEAST_C, UNREACHED, asked_of
from .settings import FractionSettings
from .valves import DEAD_SPACE, END_TIDAL, has_valves

GOOD_PURITY = 0.95
MOST_ALVEOLAR = 0.35
"""Of the dead-space bag."""
NEAR = 0.97
CLEAN_MMHG = 2.0
"""Room air has 0.3 mmHg, and a capnometer is good to about 2."""
NAMES = {"fractions": "end_tidal_bag", "mixed": "mixed_bag", "blank": "blank_bag"}


def analyse(recording: Recording, settings: FractionSettings) -> Result:
    bench = Bench(recording.channels, calibration=recording.calibration)
    Collector.check(bench)
    rehearsed = not has_valves(recording.actuations)
    log, kept_out = _rehearse(bench, recording, settings) if rehearsed else _as_it_was(recording, settings)
    found = None if settings.mode == "blank" else survey(recording, settings)
    measured, delay_s, sign = (
        (found.measured, found.delay_s or 0.0, found.stream.flow_sign) if found else ([], 0.0, 1.0)
    )
    good = [one.capnogram for one in measured if one.capnogram and one.row.accepted]
    bags = fill_bags(recording, log, measured, delay_s, sign)
    bag = bags[END_TIDAL]
    rows = tuple(replace(one.row, sampled=_gave(one, bag)) for one in measured)
    if not bag.starts_s:
        return Result("fraction-sample", "refused", _why_empty(recording, measured, kept_out), breaths=rows)

    values = _contents(NAMES[settings.mode], bag)
    findings = {"mode": settings.mode} | ({"label": settings.label} if settings.label else {})
    warnings = ["No valve moved: this is what the bags would have held."] if rehearsed else []
    if settings.mode == "fractions":
        findings["trigger"] = settings.trigger
        values |= _contents("dead_space_bag", bags[DEAD_SPACE])
        if (share := bags[DEAD_SPACE].purity) is not None:
            values["dead_space_bag_alveolar_percent"] = 100 * max(0.0, share)
            if share > MOST_ALVEOLAR:
                warnings.append(f"{share:.0%} of the dead-space bag is alveolar gas. For airway gas, trigger earlier.")
        if bag.purity is not None:
            values["purity_percent"] = 100 * bag.purity
            if bag.purity < GOOD_PURITY:
                warnings.append(f"Only {bag.purity:.0%} of the end-tidal bag is alveolar gas. Use a later trigger.")
    if settings.mode == "blank":
        findings["blank"] = "free of breath" if bag.co2_mmhg < CLEAN_MMHG else "contaminated with breath"
    warnings += _of_the_volume(bag, settings, kept_out)
    if FROZEN in kept_out:
        warnings.append(f"{FROZEN} while a bag was open, so the volumes may be too large.")
    if late := sum(row.sampled and not row.accepted for row in rows):
        warnings.append(
            f"{late} of the {len(bag.starts_s)} breaths in the bag were rejected only after they had gone in."
        )
    if not rehearsed:
        values |= _coolest(recording, bag)
        if not values.get("lowest_temperature_c", 0) >= LEAST_C - 0.5:
            warnings.append("The manifold was not known to be warm. Water may have taken soluble gases out.")

    if found and good:
        warnings += of_the_sensors(found)
        values["co2_delay_s"] = delay_s
        values["fowler_dead_space_ml"] = median(one.fowler_ml for one in good)
        values["etco2_mmhg"] = median(one.end_tidal_mmhg for one in good)
    figures = (capnogram_figure(good[-1]), trend_figure(measured)) if good else ()
    return Result(
        "fraction-sample", values=values, findings=findings, breaths=rows, warnings=tuple(warnings), figures=figures
    )


def _of_the_volume(bag: Bag, settings: FractionSettings, kept_out: Sequence[str]) -> Iterator[str]:
    if bag.volume_ml < NEAR * 1000 * settings.target_volume_l:
        why = " It is full." if bag.volume_ml >= NEAR * settings.limit_ml else ""
        if NO_ROOM in kept_out and not why:
            why = " The next breath might not have fitted. If the bag holds more, give its capacity."
        yield f"The bag did not reach its target of {settings.target_volume_l:g} L.{why}"
    if bag.volume_ml > 1000 * settings.capacity_l * (1.0 if settings.bag_capacity_l else 2 - NEAR):
        yield f"The bag was filled past {settings.capacity_l:g} L. Check it for leaks."


def _as_it_was(recording: Recording, settings: FractionSettings) -> tuple[Sequence[Actuation], list[str]]:
    """A re-analysis can measure the gas differently, but cannot change where it went."""
    asked = next((mark.text for mark in marks(recording, ASKED)), asked_of(settings))
    if asked != asked_of(settings):
        raise Refusal(f"The valves ran with {asked}, so this session cannot be analysed with {asked_of(settings)}.")
    return recording.actuations, [mark.text for mark in marks(recording, KEPT_OUT)]


def _rehearse(bench: Bench, recording: Recording, settings: FractionSettings) -> tuple[Sequence[Actuation], list[str]]:
    collector, kept_out = Collector(bench, settings, rehearsing=True), []
    for tick in ticks_of(recording, TICK_S):
        actions = list(collector.feed(tick, collecting=True))
        kept_out += [one.text for one in actions if isinstance(one, Mark) and one.key == KEPT_OUT]
        if collector.full:
            break
    return collector.log, kept_out


def _gave(breath: Measured, bag: Bag) -> bool:
    return any(breath.start_s <= start_s < breath.end_s for start_s in bag.starts_s)


def _contents(name: str, bag: Bag) -> dict[str, float]:
    mean = {f"{name}_co2_mmhg": bag.co2_mmhg} if bag.starts_s else {}
    return {f"{name}_l": bag.volume_ml / 1000, **mean, f"{name}_breaths": len(bag.starts_s)}


def _coolest(recording: Recording, bag: Bag) -> dict[str, float]:
    if "temperature" not in recording.signals:
        return {}
    celsius = np.concatenate([recording.signals["temperature"].between(at_s - 1, at_s + 1) for at_s in bag.starts_s])
    return {"lowest_temperature_c": float(np.nanmin(celsius))} if np.isfinite(celsius).any() else {}


def _why_empty(recording: Recording, measured: Sequence[Measured], kept_out: Sequence[str]) -> str:
    if NO_ROOM in kept_out:
        return "Nothing was collected: the bag is too small for these breaths."
    raised = {note.key for note in recording.notes if note.kind == "prompt"}
    if prompt := next((one for one in (UNREACHED, COOLED) if one.key in raised), None):
        return f"Nothing was collected. {prompt.text}."
    reasons = [one.row.reasons[0] for one in measured if one.row.reasons] if not _any_good(measured) else kept_out
    if reasons:
        kind = Counter(reason.partition(":")[0] for reason in reasons).most_common(1)[0][0]
        example = next(reason for reason in reversed(reasons) if reason.startswith(kind))
        return f"Nothing was collected. Most breaths were kept out, like this: “{example.rstrip('.')}”."
    return (
        "Nothing was collected: the recording ended first."
        if measured
        else "Nothing was collected: no breath was seen."
    )


def _any_good(measured: Sequence[Measured]) -> bool:
    return any(one.row.accepted for one in measured)
