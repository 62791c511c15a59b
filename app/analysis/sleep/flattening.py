"""Runs of inspirations with flat tops, in which the chest moves ahead of the air: a narrowed upper airway."""

import numpy as np
from numpy.typing import NDArray

from ...core.breath import Span
from ...core.channels import Samples
from ..masks import spans
from .grid import GRID_HZ, Mask, averaged, width_of
from .montage import Montage
from .sensor import FLOWS
from .settings import Rule

TOP, FLAT = 0.85, 0.55
"""A flat inspiration is above `TOP` of its peak for `FLAT` of its time. Half a sine has 0.35, half an ellipse 0.53."""
RAISED = 0.003
"""Of a breath's volume. A suction of 1 cmH2O expands the gas in an adult's chest by about 0.005 of one."""
SMALLEST = 0.08
"""Of the baseline's swing. An inspiration with a lower peak has no shape to speak of."""
LEAST_BREATHS = 2

Edges = NDArray[np.intp]
"""A row an inspiration: its first sample, and the one after its last."""


def flattened_runs(montage: Montage, rule: Rule, free: Mask) -> tuple[list[Span], list[Span]] | None:
    """In `free`: the runs with a raised composite, and those without. None if the shape cannot be seen."""
    sensor, chest = montage.airflows[0], montage.chest
    if sensor.role not in FLOWS or (chest is None and sensor.role != "flow"):
        return None  # Nasal pressure comes either way up, and only the bands say which.
    flow = sensor.shape - averaged(averaged(sensor.shape, width_of(30.0)), width_of(30.0))
    if chest is not None and np.sign(flow[free]) @ np.sign(chest.flow[free]) < 0:
        flow = -flow
    edges = _inspirations(flow, sensor.before)
    if not len(edges):
        return [], []
    starts, ends = edges.T
    breath = np.maximum(np.searchsorted(starts, np.arange(len(flow)), "right") - 1, 0)
    peaks = _over(np.maximum, flow, edges)
    usable = _over(np.minimum, free & ~sensor.lost, edges) > 0
    flat = usable & (_over(np.add, flow >= TOP * peaks[breath], edges) >= FLAT * (ends - starts))
    excess = np.full(len(edges), np.nan)
    if chest is not None:
        excess = _composite_areas(np.where(chest.lost, np.nan, chest.shape), flow, edges, breath)
        rounded = excess[usable & ~flat & np.isfinite(excess)]
        excess -= np.median(rounded) if len(rounded) else 0.0
    # One round breath does not end a run.
    flat[1:-1] |= flat[:-2] & flat[2:] & usable[1:-1]
    raised, plain, period_s = list[Span](), list[Span](), sensor.rhythm.period_s
    for first, last in spans(flat):
        start_s, end_s = float(starts[first]) / GRID_HZ, float(starts[last - 1]) / GRID_HZ + period_s
        unbroken = free[starts[first] : ends[last - 1]].all()
        if unbroken and last - first >= LEAST_BREATHS and end_s - start_s >= rule.least_s(period_s):
            span = start_s, min(end_s, len(flow) / GRID_HZ)
            (raised if np.median(excess[first:last]) >= RAISED else plain).append(span)
    return raised, plain


def _over(operation: np.ufunc, values: Samples | Mask, edges: Edges) -> Samples:
    return np.asarray(operation.reduceat(values, edges.ravel(), dtype=float)[::2])


def _inspirations(flow: Samples, baseline: Samples) -> Edges:
    """Not from zero itself, or the noise of a pause would be joined to the breath after it."""
    edges = np.array(spans(flow > 0.03 * baseline), dtype=np.intp).reshape(-1, 2)
    edges = edges[(edges[:, 1] < len(flow)) & (edges[:, 1] - edges[:, 0] >= 5)]
    return edges[_over(np.maximum, flow, edges) >= SMALLEST * baseline[edges[:, 0]]] if len(edges) else edges


def _composite_areas(effort: Samples, flow: Samples, edges: Edges, breath: NDArray[np.intp]) -> Samples:
    """Of each inspiration, the area by which effort exceeds flow, as a share of its volume.

    The bands have no litres, so each breath's effort is scaled to its own volume.
    """
    volumes, moved = _over(np.add, flow, edges), _over(np.add, np.abs(effort), edges)
    composite = effort * (volumes / np.maximum(moved, 1e-30))[breath] - flow
    return _over(np.add, np.maximum(composite, 0), edges) / volumes
