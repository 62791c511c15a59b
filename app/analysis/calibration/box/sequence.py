"""The steps in their order, each with what is done and how it is judged; and the procedure that walks through them."""

from collections.abc import Callable, Collection
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from ....core import box as keys
from ....core.calibration import FAILED, PASSED, CalibrationSettings
from ....core.channels import Samples
from ....core.errors import EupneaError, Refusal
from ....core.procedure import Bench, Check, Choice, Mark, Procedure, Prompt, Stage, Step, Steps, Tick, Wait
from ....core.recording import Note, Recording, Signal
from ... import sitting as plain
from .. import flow, pressure
from ..sheet import Failure, Sheet
from ..sitting import Sitting
from . import checks, steps
from .settings import BoxSettings

AGAIN, END = Choice("again", "Try again"), Choice("end", "End here")
REPEATED = "repeated"


@dataclass(frozen=True)
class Part:
    name: str
    label: str
    do: Callable[[Bench, BoxSettings], Steps[None]]
    check: Callable[[Sheet, BoxSettings], None]
    """Raises a `Failure`, or a `Refusal` if it cannot tell."""

    @property
    def finding(self) -> str:
        return self.label.lower().replace(" ", "_")


def sequence(roles: Collection[str], settings: BoxSettings) -> list[Part]:
    """The leak comes before the strokes, since a box that leaks gives no factor worth judging."""
    at_the_mouth, found = {"flow", "airway_pressure"} <= set(roles), []
    if at_the_mouth and (sensors := [own for _, own in settings.parts()]):
        for name, label, module, own in zip(
            ("flow", "mask"), ("Flow", "Mask pressure"), (flow, pressure), sensors, strict=True
        ):
            found.append(Part(name, label, partial(_do, module.procedure, own), partial(_check, module.work, own)))
    found.append(Part("leak", "Leak", steps.leak, checks.check_leak))
    found.append(Part("sensitive", "Sensitive transducer", steps.sensitive, checks.check_sensitive))
    if checks.WIDE in roles:
        found.append(Part("wide", "Wide transducer", steps.wide, checks.check_wide))
    if at_the_mouth:
        found.append(Part("delays", "Delays and resistance", steps.delays, checks.check_delays))
    if settings.flask_l:
        found.append(Part("flask", "Flask", steps.flask, checks.check_flask))
    return found


def procedure(bench: Bench, settings: BoxSettings) -> Procedure:
    if not bench.live:  # A file is read whole.
        while True:
            yield Wait()
    _check_the_rig(bench, settings)
    parts, tape = sequence(bench.channels, settings), _Tape(bench)
    sitting = Sitting(bench, checks.SENSITIVE, (1.0, -1.0))
    yield from tape.during(sitting.tick())  # Nothing is shown before the first tick.
    for part in parts:
        yield Check(part.label, "waiting")
    yield from tape.during(sitting.begin())
    for number, part in enumerate(parts):
        while True:
            yield Check(part.label, "running")
            yield from tape.during(part.do(bench, settings))
            if (trouble := tape.trouble(parts[: number + 1], settings)) is None:
                break
            yield Check(part.label, FAILED)
            if not (yield from tape.during(_again(bench, part, trouble))):
                return
        yield Check(part.label, PASSED)
        yield Step(f"{part.label}: passed")


def _check_the_rig(bench: Bench, settings: BoxSettings) -> None:
    if not (volume_l := bench.calibration.get(keys.VOLUME)):
        raise EupneaError("The box's volume is not known. Add the box on the Calibration page, or with `eupnea boxes`.")
    if settings.box_volume_l not in (None, volume_l):
        raise EupneaError(
            f"The box in use is set to {volume_l:g} L, and not {settings.box_volume_l:g}. Change its volume on the "
            "Calibration page, or with `eupnea boxes`."
        )
    if settings.flask_l and not ("shutter" in bench.actuators and "airway_pressure" in bench.channels):
        raise EupneaError("A flask needs a shutter and mask pressure, and this rig lacks one. Leave flask_l out.")
    if settings.flask_l and settings.flask_l > volume_l / 2:
        raise EupneaError(f"A flask of {settings.flask_l:g} L does not fit in a box of {volume_l:g} L.")


def _again(bench: Bench, part: Part, trouble: Refusal) -> Steps[bool]:
    key, verdict = f"{part.name}-again", "FAILED" if isinstance(trouble, Failure) else "could not be judged"
    if isinstance(trouble, Failure):
        yield Mark(FAILED, f"{part.label}: {trouble}")
    yield Stage("still")
    first, _, rest = str(trouble).partition(". ")
    prompt = Prompt(key, f"{part.label}: {verdict}. {first.removesuffix('.')}", (AGAIN, END), END.key, rest)
    answer = yield from plain.Sitting(bench).answer_to(prompt)  # The plot stays as the failed step left it.
    if answer == AGAIN.key:
        yield Mark(REPEATED, f"The step “{part.label}” was done again. Before that: {trouble}")
    return answer == AGAIN.key


def _do(own_steps: Callable[..., Procedure], own: CalibrationSettings, bench: Bench, _: BoxSettings) -> Steps[None]:
    yield Stage("rest")
    yield from own_steps(bench, own, begun=True)


def _check(work: Callable[[Sheet, Any], None], own: CalibrationSettings, sheet: Sheet, _: BoxSettings) -> None:
    """Its figures are shown only if it fails. Its values go into a history of its own."""
    apart = replace(sheet, values={}, findings={}, warnings=[], figures=[])
    try:
        work(apart, own)
    except Refusal:
        sheet.figures += apart.figures
        raise
    sheet.values[f"{own.target}_gain"] = apart.values[f"{own.target}_gain"]
    sheet.warnings += [f"{'Flow' if own.target == 'flow' else 'Mask pressure'}: {one}" for one in apart.warnings]


class _Tape:
    """The sitting so far, so that a step is judged at its end just as the stored session will be."""

    def __init__(self, bench: Bench) -> None:
        self._bench = bench
        self._samples: dict[str, list[Samples]] = {role: [np.empty(0)] for role in bench.channels}
        self._marks: list[Note] = []

    def during(self, inner: Steps[Any]) -> Steps[Any]:
        try:
            action = next(inner)
            while True:
                tick: Tick = yield action
                if isinstance(action, Mark):
                    self._marks.append(Note(tick.time_s, "mark", action.key, action.text))
                for block in tick.blocks if isinstance(action, Wait) else ():
                    self._samples[block.role].append(block.values)
                action = inner.send(tick)
        except StopIteration as end:
            return end.value

    def trouble(self, parts: list[Part], settings: BoxSettings) -> Refusal | None:
        self._samples = {role: [np.concatenate(blocks)] for role, blocks in self._samples.items()}
        signals = {role: Signal(self._bench.channels[role], whole) for role, (whole,) in self._samples.items()}
        sheet = Sheet(Recording(signals, notes=tuple(self._marks), calibration=self._bench.calibration))
        try:
            for part in parts:
                part.check(sheet, settings)
        except Refusal as refusal:
            return refusal
        return None
