import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pyqtgraph import PlotWidget

from eupnea.core.channels import Block, Channel
from eupnea.core.recording import Signal
from eupnea.core.result import Figure, Series
from eupnea.core.rig import RigSpec
from eupnea.station.messages import Update
from eupnea.ui.live.monitor import Monitor
from eupnea.ui.look import Look
from eupnea.ui.plots.figure_view import FigureView
from eupnea.ui.plots.scale import Scale
from eupnea.ui.plots.stretch import outline


@given(st.integers(0, 9999), st.integers(0, 9999), st.floats(0.001, 5))
def test_no_zoom_hides_a_spike_or_a_gap(spike, gap, column_s):
    values = np.zeros(10_000)
    values[gap], values[spike] = np.nan, 9.0
    times_s, points = outline(Signal(Channel("co2", 100), values), 0, 100, column_s)
    assert np.nanmax(points) == 9
    assert times_s[np.nanargmax(points)] == pytest.approx(spike / 100, abs=column_s)
    assert np.isnan(points).any() == (gap != spike)
    assert len(points) <= 3 * 100 / column_s + 6


def test_a_sensor_that_comes_off_is_not_magnified_into_breathing():
    scale, random = Scale("rib"), np.random.default_rng(0)
    scale.fit(np.sin(np.arange(1000) / 20))
    scale.fit(random.normal(0, 0.001, 1000))
    assert scale.high - scale.low >= 0.5


def test_one_spike_does_not_flatten_a_trace():
    scale, values = Scale("flow"), np.sin(np.arange(2000) / 20)
    values[700] = 1e6
    scale.fit(values)
    assert 1 <= scale.high <= 2


def test_a_change_of_theme_leaves_a_figures_time_axis_in_seconds(qtbot):
    view = FigureView(Look())
    qtbot.addWidget(view)
    view.show_figure(Figure("Breath", "Time (s)", "CO₂", "mmHg", (Series("", (-0.5, 0.5), (0.0, 40.0)),)))
    view.grab()
    view.set_look(Look("light"))
    axis = view.findChild(PlotWidget).getAxis("bottom")
    assert axis.scale * axis.autoSIPrefixScale == 1


@pytest.fixture
def monitor(qtbot):
    made = Monitor(Look(sweep_s=6), RigSpec("bench", {"co2": Channel("co2", 100)}))
    qtbot.addWidget(made)
    made.resize(800, 300)
    with qtbot.waitExposed(made):
        made.show()
    return made


def test_samples_that_never_reached_the_window_are_a_gap(monitor):
    monitor.feed(Update(1.0, [Block("co2", 0, np.full(100, 1.0))]))
    monitor.feed(Update(3.0, [Block("co2", 200, np.full(100, 3.0))]))
    signal = monitor.lanes.traces["co2"].signal
    assert np.isnan(signal.between(1, 2)).all()
    assert signal.between(2, 3).tolist() == [3.0] * 100


def test_a_sweep_drawn_piece_by_piece_looks_like_one_drawn_whole(monitor, qapp):
    values = 20 + 20 * np.sin(np.arange(900) / 25)
    for first in range(0, 900, 4):
        monitor.feed(Update((first + 4) / 100, [Block("co2", first, values[first : first + 4])]))
        qapp.processEvents()

    def pixels(pixmap):
        image = pixmap.toImage().convertToFormat(pixmap.toImage().Format.Format_Grayscale8)
        return np.frombuffer(image.constBits(), np.uint8).astype(int)

    on_screen, whole = pixels(monitor.screen().grabWindow(monitor.winId())), pixels(monitor.grab())
    assert np.ptp(whole) > 100
    assert np.count_nonzero(abs(on_screen - whole) > 40) < 20
