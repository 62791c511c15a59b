"""A live frame of 8 traces at 1 kHz: the Live page's own monitor, and plain pyqtgraph, by turns."""

from collections.abc import Callable, Iterator
from pathlib import Path

import numpy as np
import pyqtgraph as pg
import screen
from PySide6.QtWidgets import QWidget
from timing import Line

from eupnea.core.channels import Block, Channel, Samples
from eupnea.core.rig import RigSpec
from eupnea.station.messages import Reading, Update
from eupnea.ui.live.monitor import Monitor
from eupnea.ui.look import Look

ROLES = ("co2", "airway_pressure", "nasal_pressure", "flow", "volume", "rib", "abdomen", "box_pressure")
RATE_HZ, PER_FRAME, SWEEP_S = 1000, 33, 12
FRAMES, TURNS = 400, 3
"""Each turn is more than a sweep, so the frame in which the pen flies back is among them."""

Drawing = tuple[QWidget, Callable[[int], None]]


def ours(values: Samples) -> Drawing:
    look = Look(sweep_s=SWEEP_S)
    monitor = Monitor(look, RigSpec("bench", {role: Channel(role, RATE_HZ) for role in ROLES}))
    monitor.setPalette(look.theme.palette())
    monitor.setStyleSheet(look.theme.style_sheet())

    def draw(end: int) -> None:
        blocks = [Block(role, end - PER_FRAME, values[end - PER_FRAME : end]) for role in ROLES]
        readings = {role: Reading(30.0 + end // 4000 % 9) for role in (*ROLES, "rate")}
        monitor.feed(Update(end / RATE_HZ, blocks, readings=readings))

    return monitor, draw


def theirs(values: Samples, **options: object) -> Drawing:
    """With its default pens of one pixel. The traces scroll under fixed axes."""
    plots, times_s = pg.GraphicsLayoutWidget(), np.arange(SWEEP_S * RATE_HZ) / RATE_HZ
    curves = []
    for line in range(len(ROLES)):
        plot = plots.addPlot(line, 0)
        plot.setRange(xRange=(0, SWEEP_S), yRange=(0, 40))
        curves.append(plot.plot(**options))

    def draw(end: int) -> None:
        shown = values[max(0, end - len(times_s)) : end]
        for curve in curves:
            curve.setData(times_s[: len(shown)], shown)

    return plots, draw


def measure(folder: Path) -> Iterator[Line]:
    screen.application()
    count = PER_FRAME * FRAMES * (TURNS + 1)
    values = 20 + 18 * np.sin(np.arange(count) / RATE_HZ * 1.6) + np.random.default_rng(0).normal(0, 0.2, count)
    tuned = theirs(values, autoDownsample=True, downsampleMethod="peak", skipFiniteCheck=True)
    drawings, taken_ms = (ours(values), theirs(values), tuned), ([], [], [])
    for ends in np.arange(PER_FRAME, count + 1, PER_FRAME).reshape(-1, FRAMES).tolist():
        for (widget, draw), own_ms in zip(drawings, taken_ms, strict=True):
            screen.show(widget)
            screen.drawn_ms(widget.repaint)
            own_ms += [screen.drawn_ms(lambda draw=draw, end=end: draw(end)) for end in ends]
            widget.hide()
    # The first turn only fills the screen.
    (median, p95), (their_median, their_p95), (tuned_median, _) = (
        np.percentile(own_ms[FRAMES:], (50, 95)) for own_ms in taken_ms
    )
    yield Line(
        "A live frame: 8 traces at 1 kHz, 1600×900",
        "4 times faster than plain `setData`; p95 under 8 ms",
        f"{median:.1f} ms, p95 {p95:.1f} ms: {their_median / median:.1f} times faster",
        their_median >= 4 * median and p95 < 8,
        f"pyqtgraph {their_median:.0f} ms, p95 {their_p95:.0f} ms; {tuned_median:.0f} ms with its downsampling",
    )
