import time
from types import SimpleNamespace

import numpy as np
import pytest
from PySide6.QtCore import QObject, QSize, Qt, Signal

from eupnea.core.alarms import Priority
from eupnea.core.rig import RigSpec
from eupnea.station.messages import Connected, Publish, Publishing
from eupnea.station.network.ward import Ward
from eupnea.station.sources import Virtual
from eupnea.ui.beds.page import BedsPage
from eupnea.ui.beds.paper import Paper
from eupnea.ui.controls import column, panel
from eupnea.ui.look import Look
from eupnea.ui.plots.scale import Scale
from wards import NO_BREATH, state, status, waves


class Link(QObject):
    reported, died = Signal(object), Signal()

    def __init__(self):
        super().__init__()
        self.sent, self.process = [], SimpleNamespace(alive=True)
        self.send = self.sent.append


@pytest.fixture
def link():
    return Link()


@pytest.fixture
def page(dressed, qtbot, link):
    made = BedsPage(Look(), link)
    window = panel(column(made.strip, made))
    qtbot.addWidget(window)
    window.setStyleSheet(Look().theme.style_sheet())
    window.resize(1260, 570)
    window.show()
    yield made
    made.stop_watching()


@pytest.fixture
def hear(page):
    page._use(SimpleNamespace(ward=Ward(), close=lambda wait_s: None, connected=True, address="mqtt://127.0.0.1:1"))

    def one(topic, payload):
        page.source.ward.hear(f"eupnea/{topic}", payload, time.monotonic())
        page.turn(words=True)

    return one


def test_a_tile_says_its_alarm_in_words_and_a_dead_bed_shows_dashes(page, hear, qtbot):
    hear("a/waves", waves(0, [20] * 50))
    hear("a/state", state(alarms=[NO_BREATH], simulated=True, prompts=["<b>Check</b>"]))
    tile = page.board.tiles["a"]
    assert tile.accessibleDescription() == "!!! No breath. EtCO₂ 38, SpO₂ 97. SIMULATED"
    qtbot.mouseClick(tile, Qt.MouseButton.LeftButton)
    near = page.close_up
    assert (near.isVisible(), near.numerics["co2"].number, near.remove.isVisible()) == (True, "38", False)
    assert (near.cautions.text(), near.cautions.textFormat()) == ("<b>Check</b>", Qt.TextFormat.PlainText)
    hear("a/status", status("lost"))
    assert (near.numerics["co2"].number, near.lanes[0].stretches) == ("---", ())
    assert near.banners[0].headline == "!!! No data from this bed"
    qtbot.mouseClick(near.remove, Qt.MouseButton.LeftButton)
    page.turn(words=True)
    assert (page.board.tiles, near.isVisible()) == ({}, False)


def test_an_alarm_is_told_on_other_pages_and_its_pause_is_the_wards_own(page, hear, link):
    told = []
    page.alarmed.connect(told.append)
    page.hide()
    hear("a/state", state())
    assert not page.strip.isVisible()
    hear("b/status", status("lost"))
    assert (page.strip.isVisible(), told[-1].text) == (True, "b: No data from this bed")
    assert page.sounding() == Priority.HIGH
    page.strip.pause.click()
    page.turn(words=True)
    assert (page.sounding(), link.sent) == (None, [])
    page.strip.banner.click()
    assert page.close_up.title.text() == "b"


def test_thirty_two_tiles_are_all_in_sight_on_a_small_screen(page, hear, qtbot):
    for number in range(32):
        page.source.ward.hear(f"eupnea/b{number}/state", state(), time.monotonic())
    hear("b0/state", b"{")
    qtbot.wait(20)
    seen = [tile.visibleRegion().boundingRect() == tile.rect() for tile in page.board.tiles.values()]
    assert (seen, page.window().height()) == ([True] * 32, 570)
    assert "1 malformed" in page.status.text()


def test_a_trace_drawn_bit_by_bit_lies_where_its_samples_say_and_leaves_a_gap_blank(dressed):
    ward, theme = Ward(), Look().theme
    paper = Paper({"co2": Scale("co2")}, QSize(100, 54), 1.0, theme)
    for step in range(70):  # A 10 s sweep, at 40 mmHg on the first pass and 10 on the second.
        value = None if 25 <= step < 30 else 40 if step < 50 else 10
        ward.hear("eupnea/a/state", state(step / 5), step / 5)
        ward.hear("eupnea/a/waves", waves(20 * step, [value] * 20), step / 5)
        paper.sweep(ward.view(step / 5).beds[0], 10, step / 5)
    image = paper.picture.toImage()
    inked = {x: [y for y in range(54) if image.pixelColor(x, y) != theme.colour("panel")] for x in (20, 42, 55, 80)}
    assert (inked[42], inked[55]) == ([], [])
    assert np.mean(inked[20]) == pytest.approx(42, abs=1.5)
    assert np.mean(inked[80]) == pytest.approx(12, abs=1.5)


def test_virtual_beds_need_no_broker_and_each_has_its_own_switches(page, qtbot):
    page.watching.virtual.click()
    qtbot.waitUntil(lambda: sum(bool(tile.paper) for tile in page.board.tiles.values()) == 4, timeout=60_000)
    page.open_bed("virtual-2")
    page.trial.unplug.click()
    assert [label for label, bed in page.source.beds.items() if bed.unplugged] == ["virtual-2"]
    page.open_bed("virtual-3")
    assert page.trial.unplug.text() == "Unplug"


def test_a_wrong_address_is_explained_and_nothing_is_watched(page):
    page.watching.broker.setText("ward")
    page.watching.watch.click()
    assert (page.source, "mqtt://HOST:PORT" in page.watching.problem.text()) == (None, True)


def test_publishing_is_off_until_switched_on_and_follows_a_station_that_is_started_again(page, link):
    troubles, form = [], page.publishing
    page.troubled.connect(troubles.append)
    assert (link.sent, page.chip.text()) == ([], "NOT PUBLISHING")
    form.bed.setText("icu-3")
    form.switch.click()
    link.reported.emit(Publishing("on", "", "icu-3"))
    assert page.chip.text() == "PUBLISHING AS icu-3"
    link.reported.emit(Publishing("failing", "", "icu-3", "The connection was lost."))
    assert troubles == ["The central station does not see this bed. The connection was lost."]
    link.died.emit()
    link.reported.emit(Connected(Virtual(), RigSpec("", {})))
    form.switch.click()
    assert link.sent == [Publish("mqtt://127.0.0.1:1883", "icu-3")] * 2 + [Publish()]


def test_in_the_window_another_beds_alarm_shows_on_any_page_and_reaches_the_speaker(user):
    window, heard = user.launch(), []
    window.alarms.speaker.turn = lambda _, priority: heard.append(priority)
    user.go("beds")
    user.press(window.beds.watching.virtual)
    user.wait(lambda: sum(bool(tile.paper) for tile in window.beds.board.tiles.values()) == 4)
    window.beds.open_bed("virtual-2")
    user.press(window.beds.trial.unplug)
    user.go("live")
    user.wait(lambda: window.beds.strip.isVisible() and heard[-1] == Priority.HIGH)
    assert window.height() <= 768
