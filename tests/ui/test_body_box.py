import numpy as np
import pytest
from PySide6.QtCore import QPoint, QPointF, Qt

from box import BOX, Breaths, Pants, Sitter
from eupnea.station.sources import File

HEADER = "time (s),flow (L/s),box_pressure (cmH2O),airway_pressure (cmH2O),shutter"


def drag_tangent(user, view, start, end):
    """From one point of the plot to another, each in mL and L/s."""

    def on_screen(point):
        in_scene = view._plot.getViewBox().mapViewToScene(QPointF(*point))
        return QPoint(view._canvas.mapFromScene(in_scene)) + view._canvas.pos()

    view.grab()  # The plot takes its scales when it is first drawn.
    user.qtbot.mousePress(view, Qt.MouseButton.LeftButton, pos=on_screen(start))
    user.qtbot.mouseMove(view, on_screen(end))
    user.qtbot.mouseRelease(view, Qt.MouseButton.LeftButton, pos=on_screen(end))


def test_live_loops_have_a_tangent_that_the_operator_can_turn(user):
    window = user.launch()
    side = window.live.panel
    assert side.tests.value() == "breath-sample"
    user.choose(side.tests, "Body box")
    user.speed(30)
    user.press(side.start)
    user.answer("Start")
    user.wait(lambda: side.figure.line)
    user.speed(1)
    assert "shutter" not in window.live.monitor.lanes.traces
    user.qtbot.keyClick(side.figure, Qt.Key.Key_Left)
    user.wait(lambda: "by hand" in side.figure.figure.tangent.label)
    user.key(Qt.Key.Key_Escape)
    assert "Stopped by the operator" in user.result()


def test_in_review_a_trial_is_accepted_or_rejected_and_the_tangent_dragged(user, tmp_path):
    signals = Sitter(rate_hz=50).doing(Breaths(5), Pants(), Breaths(), Pants(1.5, gas=1.04), Breaths(2)).signals()
    table = np.column_stack([np.arange(len(signals["flow"])) / 50, *signals.values()])
    np.savetxt(tmp_path / "box.csv", table, "%.6g", ",", header=HEADER, comments="")
    user.record("body-box", File(tmp_path / "box.csv"), BOX)
    page = user.review()

    def after(action):
        return user.follow(page, action).values

    def toggle(words, offered):
        line = next(number for number, text in enumerate(page.side.breaths.lines()) if words in text)
        page.side.breaths.setCurrentIndex(page.side.breaths.model().index(line))
        assert page.tools["exclude"].text() == offered
        return after(lambda: user.press(page.tools["exclude"]))

    assert page.tools["exclude"].text() == "Reject trial"  # It opens on the first occlusion.
    page.side.only_occlusions.click()
    assert ["accepted" in line for line in page.side.breaths.lines()] == [True, False]
    place = page.side.mapTo(page, QPoint())
    page.background.show()
    page.layout().activate()
    assert page.side.mapTo(page, QPoint()) == place  # "Analysing" moves nothing from under a finger.
    assert toggle("too fast", "Accept trial")["frc_l"] == pytest.approx(3.06, abs=0.015)
    assert toggle("Occlusion accepted", "Reject trial")["frc_l"] == pytest.approx(3.12, abs=0.015)

    page.gallery.open(page.analysis.result.figures[1])
    (view,) = page.gallery.grid.views
    values = after(lambda: drag_tangent(user, view, (4.13, 0.5), (3.0, 0.6)))
    assert values["sraw_cmh2o_s"] == pytest.approx(0.969 * 3.0 / 0.6, rel=0.03)
    assert values["sraw_effective_cmh2o_s"] == pytest.approx(8, rel=0.03)
