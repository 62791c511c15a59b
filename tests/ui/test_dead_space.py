import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QGraphicsPathItem


def test_the_live_capnogram_has_its_two_equal_areas_and_a_trend(user):
    window = user.launch()
    side = window.live.panel
    user.choose(side.tests, "Dead space")
    user.speed(10)
    user.press(side.start)
    user.answer("Start")
    user.wait(lambda: "trend" in side.figures and len(side.figures["trend"].figure.series[0].x) >= 3)
    areas = [one for one in side.figure._plot.items if isinstance(one, QGraphicsPathItem)]
    outlines = [[(point.x(), point.y()) for point in one.path().toFillPolygon()] for one in areas]
    p, q = (
        abs(sum(a[0] * b[1] - b[0] * a[1] for a, b in zip(one, one[1:] + one[:1], strict=True))) for one in outlines
    )
    assert p == pytest.approx(q, rel=0.15)
    assert not window.live.subject.isVisible()
    user.key(Qt.Key.Key_Escape)
    assert "Fowler dead space" in user.result()


def test_the_bags_fill_on_screen_and_escape_in_the_subjects_own_window_stops_the_test(user):
    window = user.launch()
    side, subject = window.live.panel, window.live.subject
    user.choose(side.tests, "two bags")
    user.speed(10)
    user.start_sampling()
    user.wait(lambda: side.gauges and side.gauges["End-tidal bag"].gauge.value > 0.2 and subject.view.pace.target_ml)
    user.speed(1)
    assert side.gauges["Dead-space bag"].gauge.value > 0.1
    assert subject.view.pace.target_ml == pytest.approx(500, rel=0.1)
    user.press(subject.open)
    user.qtbot.keyClick(subject.apart, Qt.Key.Key_Escape)
    assert "Stopped by the operator" in user.result()
    user.wait(lambda: subject.apart.pace is None and not subject.isVisible())
