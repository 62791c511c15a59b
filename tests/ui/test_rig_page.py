import pytest
from PySide6.QtCore import Qt
from PySide6.QtWidgets import QLineEdit

from eupnea.core.rig import Identity
from eupnea.devices.wired.rigfile import load_rig
from eupnea.station.rigs import Found, PortEntry, rigs_folder
from eupnea.ui.controls import Chooser
from eupnea.ui.rig import ports
from eupnea.ui.rig.editor import RigEditor


def field(tables, kind, name):
    return [one for one in tables.findChildren(kind) if one.accessibleName() == name][-1]


def test_an_unplugged_instrument_shows_as_lost_with_an_alarm_and_comes_back(user):
    window = user.launch()
    user.watch("Emulated: Breath sampler")
    user.go("rig")
    cards = window.rig.health.cards
    user.wait(lambda: [card.state.text() for card in cards.values()] == ["READY"] * 5)
    user.switch_fault("unplug-oximeter")
    user.wait(lambda: cards["oximeter"].state.text() == "LOST" and "SpO₂  ---" in cards["oximeter"].readings.text())
    assert "Check its cable" in cards["oximeter"].trouble.text()
    assert window.prompt_bar.advice.text() == "No connection to oximeter"
    assert window.bedside.update.alarms.alarms[0].text == "Instrument lost: oximeter"
    user.switch_fault("unplug-oximeter")
    user.wait(lambda: cards["oximeter"].state.text() == "READY")

    pressed_at = cards["co-cell"].zero.mapTo(window, cards["co-cell"].zero.rect().center())
    user.press(cards["co-cell"].zero)
    user.wait(lambda: window.childAt(pressed_at) is not cards["co-cell"].zero)  # So a double tap does not zero.
    assert (cards["co-cell"].zero.text(), window.bedside.update.health[2].zeroing) == ("Zero now", "")
    user.press(cards["co-cell"].zero)
    user.wait(lambda: cards["co-cell"].trouble.text() == "Zeroed.")


def test_the_service_panel_moves_a_valve_and_the_supervisor_ends_it_at_an_interlock(user):
    window = user.launch()
    user.watch("Emulated: Dead-space")
    user.wait(
        lambda: window.top.state.text() == "MONITORING" and window.bedside.update and window.bedside.update.health
    )
    user.go("rig")
    service = window.rig.service
    window.rig.setCurrentIndex(2)
    assert not service.buttons["valve_b"][1].isEnabled()

    def begin_and_open_b():
        user.press(service.begin)
        user.wait(lambda: service.buttons["valve_b"][1].isEnabled() and service.buttons["valve_b"][1].isVisible())
        user.press(service.buttons["valve_b"][1])
        user.wait(lambda: service.states["valve_b"].text() == "Open")
        assert (window.top.state.text(), window.live.panel.start.isEnabled()) == ("SERVICE", False)

    begin_and_open_b()
    user.key(Qt.Key.Key_Escape)
    user.wait(lambda: service.begin.isVisible() and service.states["valve_b"].text() == "Shut")
    begin_and_open_b()
    user.press(service.buttons["valve_a"][1])
    user.press(service.buttons["valve_b"][0])
    user.wait(lambda: "the airway would be shut" in service.problem.text())
    user.wait(lambda: [service.states[name].text() for name in ("valve_a", "valve_b")] == ["Open", "Shut"])


class TestSetUp:
    @pytest.fixture(autouse=True)
    def one_port(self, monkeypatch, tmp_path):
        self.port = str(tmp_path / "port")
        monkeypatch.setattr(ports, "list_ports", lambda: [PortEntry(self.port, "<b>USB</b> adapter")])
        monkeypatch.setattr(ports, "identify", lambda port: Found("capnostat", Identity("Capnostat 5", "12")))

    @pytest.fixture
    def editor(self, user):
        return user.show(RigEditor())

    def test_an_identified_instrument_becomes_a_saved_rig_that_can_be_chosen(self, user):
        window = user.launch()
        user.go("rig")
        window.rig.setCurrentIndex(1)
        editor = window.rig.editor
        editor.ports.list.setCurrentRow(0)
        user.press(editor.ports.identify)
        user.wait(lambda: "capnostat is on" in editor.outcome.text())
        user.press(editor.save)
        assert editor.outcome.text() == "Give the rig a name."
        user.type(editor.name, "Cot 3 / ../night")
        user.type(field(editor.tables, QLineEdit, "CO₂: delay"), "0,25")
        user.type(field(editor.tables, QLineEdit, "capnostat: Oxygen"), "40")
        user.press(editor.connect_to)

        rig = load_rig(str(rigs_folder() / "cot-3-night.toml"))
        assert (rig.name, rig.channels["co2"].delay_s) == ("Cot 3 / ../night", 0.25)
        assert (rig.instruments["capnostat"].port, rig.instruments["capnostat"].options) == (
            self.port,
            {"o2_percent": 40},
        )
        cards = user.window.rig.health
        user.wait(lambda: cards.cards and "There is no port" in cards.cards["capnostat"].trouble.text())
        assert user.window.live.source_bar.sources.currentText() == "Rig: Cot 3 / ../night"

    def test_one_of_two_like_cells_comes_with_a_warning_and_a_changed_option_keeps_the_focus(self, user, editor):
        user.choose(editor.start_from, "Example: Breath sampler")
        editor.ports.found.emit("dgs2", self.port)
        assert "It could also be h2-cell: check its label" in editor.doubt.text()
        assert editor.outcome.text().endswith("Still without a port: controller, capnometer, h2-cell, oximeter.")
        field(editor.tables, Chooser, "co-cell: Gas").setFocus()
        user.qtbot.keyClick(editor.focusWidget(), Qt.Key.Key_Down)
        assert editor.focusWidget() is field(editor.tables, Chooser, "co-cell: Gas")
        assert editor.focusWidget().currentText() == "H₂"

    def test_a_shutter_cannot_be_saved_without_its_time_limit(self, user, editor):
        user.choose(editor.start_from, "Example: Body box")
        user.press(editor.save)
        assert editor.outcome.text() == "Give the port of controller, or remove it."
        user.type(field(editor.tables, QLineEdit, "Port of controller"), self.port)
        user.type(field(editor.tables, QLineEdit, "shutter: time limit"), "")
        user.press(editor.save)
        assert "shutter: give longest_s" in editor.outcome.text()
        assert not rigs_folder().exists()

        user.type(field(editor.tables, QLineEdit, "shutter: time limit"), "4")
        user.choose(field(editor.tables, Chooser, "shutter: output"), "d9")
        user.press(editor.save)
        shutter = load_rig(str(rigs_folder() / "body-box.toml")).actuators["shutter"]
        assert (shutter.longest_s, shutter.output) == (4, "d9")

        user.choose(editor.start_from, "Example: Body box")
        user.type(field(editor.tables, QLineEdit, "Port of controller"), self.port)
        user.press(editor.save)
        assert "already a rig called Body box" in editor.outcome.text()
