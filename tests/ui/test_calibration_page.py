from PySide6.QtCore import Qt

from technician import follow_the_prompts, touch, wait_for_the_instruments


def test_a_technician_passes_fails_and_then_finds_a_test_blocked(user):
    window = user.launch()
    page, bar = window.calibration, window.prompt_bar
    assert list(window.pages) == ["live", "patients", "review", "calibration", "rig", "beds", "settings"]
    assert not any("calibration" in name for name in window.settings.tests)
    assert window.live.panel.tests.findText("calibration", Qt.MatchFlag.MatchContains) == -1
    user.key(Qt.Key.Key_5, Qt.KeyboardModifier.ControlModifier)
    assert "nothing to calibrate" in page.why_not.text()
    user.choose(page.rigs, "Bands")
    user.press(page.practise)
    wait_for_the_instruments(user)
    assert page.targets.item(0).text() == "Nasal pressure\nNever calibrated; optional"

    user.press(page.form.start)
    assert page.form.remark.text().startswith("Operator: say who")
    touch(user, page.form.keypad, (*"tech ax", "erase"))
    user.type(page.form.fields["temperature_c"], "21,5")
    user.key(Qt.Key.Key_F5)
    assert follow_the_prompts(user, page.verdict.isVisible) == ["No patient", "Done", *["Holding"] * 3]
    assert page.verdict.word.text() == "PASSED"
    assert "Sensitivity 103.0 %" in page.verdict.text()
    assert "Valid until" in page.targets.item(0).text()
    assert window.live.panel.result.result is None

    user.switch_fault("reference-leaks")
    user.press(page.verdict.done)
    user.press(page.form.start)
    assert follow_the_prompts(user, page.verdict.isVisible) == ["No patient", "Done", "Holding"]
    assert page.verdict.word.text() == "FAILED"
    assert "Look for a leak" in page.verdict.text()
    assert ("held back until it passes" in page.verdict.text(), page.verdict.done.hasFocus()) == (True, True)
    rows = [[page.history.table.item(line, place).text() for place in (2, 3)] for line in range(2)]
    assert rows == [["Tech A", "FAILED"], ["Tech A", "Passed"]]
    assert "Room temperature: 21.5 °C" in page.history.detail.text()
    assert window.minimumSizeHint().width() <= 1366
    assert window.minimumSizeHint().height() <= 740

    user.go("live")
    user.choose(window.live.panel.tests, "Breath by breath")
    user.press(window.live.panel.start)
    user.wait(lambda: bar.text.text() == "No valid calibration: Nasal pressure")
    for answer in ("Go on anyway…", "Back", "Do not test"):
        user.answer(answer)
    assert "Nasal pressure: failed" in user.result()
    assert [one.patient_id for one in user.store.sessions()] == [None] * 3
