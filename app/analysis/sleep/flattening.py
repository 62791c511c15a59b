"""Runs of inspirations with flat tops, in which the chest moves ahead of the air: a narrowed upper airway."""

import numpy as np

from ...core.breath import Span
from ..masks import spans
from .grid import GRID_HZ, Mask, averaged, width_of
from .montage import Montage
from .sensor import FLOWS
from .settings import Rule

FLAT = 0.81
"""An inspiration's mean flow over its peak. Half a sine wave has 0.64, and half an ellipse 0.79."""
RAISED = 0.02
"""The composite's positive area, as a share of the breath, above that of the night's round breaths."""
SMALLEST = 0.08
"""Of the baseline's swing. An inspiration with a lower peak has no shape to speak of."""
LEAST_BREATHS = 2


def flattened_runs(montage: Montage, rule: Rule, free: Mask) -> tuple[list[Span], list[Span]] | None:
    """In `free`: the runs with a raised composite, and those with no bands to tell. None if shape cannot be seen."""
    sensor, chest = montage.airflows[0], montage.chest
    if sensor.role not in FLOWS or (chest is None and sensor.role != "flow"):
        return None  # Nasal pressure comes either way up, and only the bands say which.
    flow = sensor.shape - averaged(sensor.shape, width_of(60.0))
    if chest is not None and np.sign(sensor.flow - sensor.flow.mean())[free] @ np.sign(chest.flow)[free] < 0:
        flow = -flow
    # Not from zero itself, or the noise of a pause would be joined to the breath after it.
    edges = np.array(spans(flow > 0.02 * sensor.before), dtype=np.intp).reshape(-1, 2)
    edges = edges[edges[:, 1] < len(flow)]
    if not len(edges):
        return [], []
    peaks = np.maximum.reduceat(flow, edges.ravel())[::2]
    whole = (peaks >= SMALLEST * sensor.before[edges[:, 0]]) & (np.diff(edges)[:, 0] >= 3)
    if not whole.any():
        return [], []
    edges, peaks = edges[whole], peaks[whole]
    starts, ends = edges.T
    volumes = np.add.reduceat(flow, edges.ravel())[::2]
    usable = np.logical_and.reduceat(free & ~sensor.lost, edges.ravel())[::2]
    flat = usable & (volumes / (ends - starts) >= FLAT * peaks)
    banded, raised = np.zeros_like(flat), np.zeros_like(flat)
    if chest is not None:
        banded = ~np.logical_or.reduceat(chest.lost, edges.ravel())[::2]
        # The bands have no litres, so each breath's effort is scaled to its own volume.
        moved = np.add.reduceat(np.abs(chest.shape), edges.ravel())[::2]
        breath = np.maximum(np.searchsorted(starts, np.arange(len(flow)), "right") - 1, 0)
        composite = chest.shape * (volumes / np.maximum(moved, 1e-30))[breath] - flow
        excess = np.add.reduceat(np.abs(composite), edges.ravel())[::2] / (2 * volumes)
        rounded = usable & banded & ~flat
        raised = excess >= RAISED + (np.median(excess[rounded]) if rounded.any() else 0.0)

    def runs_of(holds: Mask) -> list[Span]:
        period_s = sensor.rhythm.period_s
        times_s = [
            (float(starts[first]) / GRID_HZ, min(starts[last - 1] / GRID_HZ + period_s, len(flow) / GRID_HZ))
            for first, last in spans(holds)
            if last - first >= LEAST_BREATHS and free[starts[first] : ends[last - 1]].all()
        ]
        return [(start_s, float(end_s)) for start_s, end_s in times_s if end_s - start_s >= rule.least_s(period_s)]

    return runs_of(flat & banded & raised), runs_of(flat & ~banded)
