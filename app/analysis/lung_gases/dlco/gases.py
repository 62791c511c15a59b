"""CO and its tracer in a record, and the runs of breaths in which they were breathed in."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import groupby

import numpy as np

from ....core.channels import Samples
from ....core.errors import Refusal
from ....core.recording import Recording
from ...strokes import Cycle
from ..record import Record, gas_of, read
from .settings import DlcoSettings

TRACERS = ("ch4", "helium")
LEAST_CO, LEAST_TRACER = 100e-6, 500e-6
"""Of dry gas. A smoker's breath, and a methane producer's, stay well under them."""
TRACE_SHARE = 0.02


@dataclass(frozen=True, eq=False)
class Dose:
    """A run of breaths of test gas. Each gas is given above what the lungs held before it."""

    record: Record
    cycles: tuple[Cycle, ...]
    co: Samples
    tracer: Samples | None
    tracer_before: float

    @property
    def span_s(self) -> tuple[float, float]:
        airflow = self.record.airflow
        return airflow.onset_s(self.cycles[0].inward), float(airflow.times_s[self.cycles[-1].end])


def read_doses(recording: Recording, settings: DlcoSettings) -> list[Dose]:
    def reaches(role: str, least: float) -> bool:
        return bool(gas_of(recording, role, settings).values.max() >= least)

    if not reaches("co", LEAST_CO):
        raise Refusal(
            f"The record shows no test gas: CO never reaches {1e6 * LEAST_CO:.0f} ppm. Check its supply, and the unit."
        )
    read_out = [role for role, signal in recording.signals.items() if np.isfinite(signal.values).any()]
    tracer = next((role for role in TRACERS if role in read_out and reaches(role, LEAST_TRACER)), None)
    record = read(recording, settings, {"co": 1.0} | ({tracer: 1.0} if tracer else {}))
    if not (doses := list(_doses(record, tracer))):
        raise Refusal("No breath of test gas was found. Check gas_delay_s and flow_sign.")
    return doses


def _doses(record: Record, tracer_role: str | None) -> Iterator[Dose]:
    co, tracer = record.gases["co"], record.gases[tracer_role] if tracer_role else None
    cycles = record.airflow.cycles
    least = max(LEAST_CO / 3, TRACE_SHARE * float(co.max()))
    before: Cycle | None = None
    for dosed, run in groupby(cycles, key=lambda one: record.inspired(co, one) > least):
        own = tuple(run)
        if dosed:
            back = record.end_tidal(co, before) if before else 0.0
            left = record.end_tidal(tracer, before) if before and tracer is not None else 0.0
            yield Dose(record, own, co - back, None if tracer is None else tracer - left, left)
        before = own[-1]
