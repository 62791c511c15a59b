import pytest
from PySide6.QtGui import QColor

from eupnea.station.catalogue import catalogue
from eupnea.storage.home import data_folder
from eupnea.ui.look import Look, load_look
from eupnea.ui.settings.page import SettingsPage
from eupnea.ui.theme import THEMES, load_theme


def test_each_test_has_a_form_with_its_settings(user):
    user.qtbot.addWidget(page := SettingsPage(Look(), user.store))
    in_review = {"exclude_s", "add_s", "restore_s", "reject_s", "reject_desaturation_s", "leave_out_s", "set_events"}
    for plugin in catalogue().tests:
        assert set(page.tests[plugin.name].form.fields) == set(plugin.settings.model_fields) - in_review


def test_a_wrong_setting_is_named_and_starts_no_test_and_mending_it_leaves_a_later_notice_standing(user):
    window = user.launch()
    user.press(window.live.panel.settings)
    user.type(field := window.settings.tests["breath-sample"].form.fields["run_length"], "9")
    window.start()
    assert window.prompt_bar.text.text() == "Run length must be a whole number from 1 to 5, not 9."
    assert window.live.panel.start.isEnabled()
    user.enter(field, "2")
    assert window.prompt_bar.text.text().startswith("Monitoring")

    user.enter(field, "9")
    window.start()
    window.fail("Something else went wrong.")
    user.enter(field, "2")
    assert window.prompt_bar.text.text() == "Something else went wrong."


def test_a_preset_the_theme_and_the_units_outlast_a_restart(user):
    window = user.launch()
    user.press(window.live.panel.settings)
    tab = window.settings.tests["breath-sample"]
    user.enter(tab.form.fields["run_length"], "2")
    user.enter(tab.form.fields["weight_kg"], "80")
    user.type(tab.name, "Ward 3")
    user.press(tab.save)
    user.choose(window.settings.display.theme, "Light")
    user.choose(window.settings.display.gas, "kPa")
    assert user.store.presets("breath-sample") == {"Ward 3": {"run_length": 2}}

    window = user.launch()
    form = window.settings.tests["breath-sample"].form
    user.choose(form.fields["preset"], "Ward 3")
    assert form.fields["run_length"].text() == "2"
    assert form.summary() == "Preset: Ward 3 · Run length: 2"
    assert window.grab().toImage().pixelColor(2, 2) == QColor("white")
    user.speed(10)
    co2 = window.live.monitor.numerics["co2"]
    user.wait(lambda: co2.number != "---")
    assert 4.4 <= float(co2.number) <= 6.0


def test_damaged_preferences_give_the_defaults(user):
    (data_folder() / "window.ini").write_bytes(b"[General]\ntheme=../x\nsweep_s=-1\ngas=\xff\xfe\n")
    assert load_look() == Look()


def contrast(one, other):
    """As WCAG 2 defines it."""

    def luminance(name):
        linear = [v / 12.92 if v <= 0.04045 else ((v + 0.055) / 1.055) ** 2.4 for v in QColor(name).getRgbF()[:3]]
        return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]

    darker, lighter = sorted(map(luminance, (one, other)))
    return (lighter + 0.05) / (darker + 0.05)


@pytest.mark.parametrize("name", THEMES)
def test_text_and_traces_stand_out_from_their_ground(name):
    theme = load_theme(name)
    inks = [theme.colours[one] for one in ("text", "muted", "accent", "good", "rejected", "simulated")]
    assert min(contrast(ink, theme.colours["panel"]) for ink in (*inks, *theme.traces.values())) >= 4.5
    assert contrast(theme.colours["on_danger"], theme.colours["danger"]) >= 4.5
    assert len(set(theme.traces.values())) == len(theme.traces)
