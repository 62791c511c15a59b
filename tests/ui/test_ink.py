import numpy as np
import pytest
from PySide6.QtCore import QRectF
from PySide6.QtGui import QColor, QImage, QPainter

from eupnea.core.channels import Channel
from eupnea.core.recording import Signal
from eupnea.ui.plots.ink import Bars, draw_line
from eupnea.ui.plots.scale import Scale
from eupnea.ui.plots.stretch import Stretch, outline

RED, BLUE = QColor("red"), QColor("blue")


def painted(draw, width, height, ratio=1):
    image = QImage(width * ratio, height * ratio, QImage.Format.Format_ARGB32)
    image.setDevicePixelRatio(ratio)
    image.fill(0)
    with QPainter(image) as painter:
        draw(painter)
    return np.frombuffer(image.constBits(), np.uint32).reshape(height * ratio, width * ratio).copy()


@pytest.mark.parametrize("ratio", [1, 2])
def test_a_crowded_line_shows_its_spike_and_leaves_its_gap_empty(qapp, ratio):
    x = np.arange(0, 400, 0.25)
    y = np.where(np.arange(len(x)) % 2, 60.0, 90.0)
    y[401], y[800:840] = 10.0, np.nan
    inked = painted(lambda painter: draw_line(painter, x, y, RED), 400, 100, ratio) == RED.rgba()
    assert np.flatnonzero(inked[20 * ratio]).tolist() == [100 * ratio]
    assert not inked[:, 201 * ratio : 209 * ratio].any()
    assert inked[61 * ratio : 89 * ratio, : 199 * ratio].all()
    assert not inked[93 * ratio :].any()


def test_a_bar_is_never_too_narrow_to_see_and_the_later_lies_on_top(qapp):
    bars = Bars([(-50, 100, RED), (50, 70, BLUE), (500, 500.1, BLUE), (2000, 2100, RED)])
    line = painted(lambda painter: bars.draw(painter, Stretch.whole(0, 1000), QRectF(0, 0, 100, 4)), 100, 4)[2]
    assert np.flatnonzero(line == RED.rgba()).tolist() == [0, 1, 2, 3, 4, 7, 8, 9]
    assert np.flatnonzero(line == BLUE.rgba()).tolist() == [5, 6, 50, 51]
    assert bars.wider_than(4, Stretch.whole(0, 1000), 100) == [0]


def test_a_whole_night_in_view_hides_no_spike_and_no_lost_sample():
    values = np.zeros(2_880_001)
    values[[1_000_003, 2_000_001, -1]] = 7.0, np.nan, -3.0
    times_s, drawn = outline(Signal(Channel("flow", 100), values), 0, 28_801, 20.0)
    assert times_s[drawn == 7.0] == pytest.approx([10_000], abs=20)
    assert times_s[np.isnan(drawn)] == pytest.approx([20_000], abs=20)
    assert times_s[drawn == -3.0].tolist() == pytest.approx([28_800] * (drawn == -3.0).sum(), abs=20)
    assert np.nanmin(drawn) == -3.0


@pytest.mark.parametrize("breaths", [1000, 4000, 8000])
def test_a_scale_holds_a_ventilators_breaths_however_many_are_in_view(breaths):
    scale = Scale("airway_pressure")
    scale.fit(np.tile(np.repeat([5.0, 20.0], [280, 120]), breaths)[:-1])
    assert scale.low <= 5 < 20 <= scale.high
