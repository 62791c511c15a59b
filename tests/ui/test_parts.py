"""Parts of the window on their own, with no station under them."""

import pytest
from PySide6.QtCore import QPoint, Qt
from PySide6.QtWidgets import QLabel

from eupnea.core.breath import BreathRow
from eupnea.core.channels import Channel
from eupnea.core.procedure import Choice, Prompt, Step
from eupnea.core.result import Figure, Result
from eupnea.core.rig import RigSpec
from eupnea.station.catalogue import catalogue
from eupnea.station.messages import Connected, SetFault, Update
from eupnea.station.sources import Virtual
from eupnea.ui.bedside import Bedside
from eupnea.ui.breath_list import BreathList
from eupnea.ui.live.page import LivePage
from eupnea.ui.live.side import LiveSide
from eupnea.ui.look import Look
from eupnea.ui.plots.gallery import Gallery
from eupnea.ui.prompt_bar import PromptBar
from eupnea.ui.result_view import ResultView
from eupnea.ui.settings.page import SettingsPage
from eupnea.ui.words import with_labels

REST = Prompt("rest", "The trials so far will do", (Choice("stop", "Finish now"),), optional=True)


@pytest.fixture
def shown(dressed, qtbot):
    def show(widget, width=1200, height=520):
        qtbot.addWidget(widget)
        widget.resize(width, height)
        widget.show()
        return widget

    return show


def words_of(widget):
    return [one.text() for one in widget.findChildren(QLabel) if one.isVisible() and one.text()]


def breath(at_s):
    return BreathRow(at_s, at_s + 0.4, at_s + 0.9, "normal", (), {})


@pytest.mark.parametrize(
    ("message", "test", "expected"),
    [
        ("Give leak_time_constant_s, or weight_kg.", "body-box", "Give “Leak”, or “Weight”."),
        ("Give weight_kg.", "no-such-test", "Give weight_kg."),
        ("It has no box_pressure channel.", "body-box", "It has no box_pressure channel."),
        ("See weight_kg.csv for it.", "body-box", "See weight_kg.csv for it."),
        ("Weight (weight_kg) must be a number.", "body-box", "Weight must be a number."),
    ],
)
def test_a_message_names_a_setting_by_its_label_and_leaves_other_names_alone(message, test, expected):
    assert with_labels(message, test) == expected


def test_settings_lists_each_test_and_shows_the_form_of_the_one_that_is_asked_for(shown, user):
    page = shown(SettingsPage(Look(), user.store))

    def in_sight():
        return [name for name, tab in page.tests.items() if tab.isVisible()]

    titles = [page.titles.item(line).text() for line in range(page.titles.count())]
    assert titles == [plugin.title for plugin in catalogue().tests]
    assert in_sight() == []
    page.show_test("dlco")
    assert (page.titles.currentItem().text(), in_sight()) == ("Diffusing capacity (DLCO)", ["dlco"])
    line = page.titles.visualItemRect(page.titles.item(titles.index("Breath by breath")))
    user.qtbot.mouseClick(page.titles.viewport(), Qt.MouseButton.LeftButton, pos=line.center())
    assert in_sight() == ["breaths"]


def test_an_optional_prompt_stands_beside_the_step_and_gives_way_to_a_question_or_a_notice(shown, qtbot):
    bar, step, answers = shown(PromptBar(Look()), height=80), Step("Rest", 0.5), []
    bar.answered.connect(lambda *answer: answers.append(answer))

    def offered():
        return bar.text.text(), [one.text() for one in bar.buttons]

    bar.show_state(step, [REST])
    assert offered() == ("Rest", ["Finish now"])
    assert REST.text in words_of(bar)
    bar.show_state(step, [REST, Prompt("go", "Again?", (Choice("yes", "Yes"),), default="yes")])
    assert offered() == ("Again?", ["Yes"])
    bar.show_state(step, [REST])
    bar.notify("The disk is full.")
    assert offered() == ("The disk is full.", ["OK"])
    for _ in ("the notice", "the option"):
        qtbot.mouseClick(bar.buttons[0], Qt.MouseButton.LeftButton)
    assert answers == [("rest", "stop")]
    bar.show_state(step)
    assert (offered(), words_of(bar)) == (("Rest", []), ["Rest"])


def test_a_long_menu_of_faults_stays_on_its_page_and_takes_a_touch_or_a_key(shown, qtbot):
    page, asked = shown(LivePage(Look())), []
    bar, menu = page.source_bar, page.source_bar.fault_menu
    faults = {f"fault-{number}": f"Fault {number}" for number in range(40)}
    bar.show_source(Virtual(), RigSpec("Rig", (Channel("co2", 100),), faults=faults))
    bar.requested.connect(asked.append)
    bar.faults.click()
    assert page.rect().translated(page.mapToGlobal(QPoint())).contains(menu.geometry())
    line = menu.lines.visualItemRect(menu.lines.item(2))
    qtbot.mouseClick(menu.lines.viewport(), Qt.MouseButton.LeftButton, pos=line.center())
    assert not menu.isVisible()
    for last in (Qt.Key.Key_Space, Qt.Key.Key_Return, Qt.Key.Key_Escape):
        bar.faults.click()
        for key in (Qt.Key.Key_End, last):
            qtbot.keyClick(menu.lines, key)
        assert not menu.isVisible()
    assert asked == [SetFault("fault-2", True), SetFault("fault-39", True), SetFault("fault-39", False)]
    assert bar.faults.text() == "Faults: 1 on"


def test_a_large_figure_stays_the_same_one_when_the_result_has_them_in_another_order(shown):
    loops, occlusions = (Figure(title, "", "", "", ()) for title in ("Loops", "Occlusions"))
    gallery = shown(Gallery(Look()))
    gallery.offer([loops, occlusions], turnable=True)
    gallery.open(loops)
    gallery.offer([occlusions, loops], turnable=False)
    assert [view.figure.title for view in gallery.grid.views] == [gallery.choice.currentText()] == ["Loops"]


def test_the_virtual_patients_that_were_made_for_the_chosen_test_are_listed_first(shown, user):
    page = shown(LivePage(Look()))
    sources = page.source_bar.sources
    user.choose(page.panel.tests, "Sleep study")
    lines = [sources.itemText(line) for line in range(3)]
    assert lines == ["MADE FOR THIS TEST", "Virtual: Sleep apnoea", "OTHER VIRTUAL PATIENTS"]
    assert sources.currentText() == "Virtual: Resting adult"
    assert "apnoeas" in page.panel.about.text()
    sources.setCurrentIndex(1)
    user.qtbot.keyClick(sources, Qt.Key.Key_Down)
    assert sources.currentIndex() == 3


@pytest.mark.parametrize(("test", "told"), [("dead-space", True), ("dlco", False)])
def test_a_test_that_has_no_end_of_its_own_says_so(test, told):
    running = Bedside().after(Connected(Virtual(), RigSpec("Rig", (Channel("co2", 100),)), test, 1))
    assert ("press Stop" in running.after(Update(1.0, step=Step("Breathe quietly"))).remark) == told


def test_findings_are_labelled_once_and_abbreviations_are_written_as_such(shown):
    view = ResultView(Look())
    findings = {"reference": "no reference: give the age", "signal": "co2", "site": "lower"}
    view.show_result(Result("breaths", findings=findings))
    assert shown(view).text() == "Result No reference: give the age Signal: CO₂ Site: lower"


def test_no_breath_yet_is_not_said_over_a_list_of_breaths(shown):
    side = shown(LiveSide(Look()))
    assert "No breath yet" in words_of(side)
    side.feed(Update(1.0, rows=(breath(0),)))
    assert "No breath yet" not in words_of(side)


def test_the_chosen_breath_comes_into_sight_far_down_a_list(shown, qtbot):
    rows, listed = [breath(at_s) for at_s in range(400)], shown(BreathList(Look()), width=320)
    listed.show_rows(rows, rows[350])
    qtbot.waitUntil(lambda: listed.viewport().rect().contains(listed.visualRect(listed.model().index(350))))
    assert listed.currentIndex().data() == "5:50  Accepted"
