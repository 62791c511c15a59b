"""A technician with a touch screen, and no keyboard."""

from dataclasses import replace
from datetime import UTC, datetime

from PySide6.QtCore import Qt

from technician import follow_the_prompts, touch, wait_for_the_instruments


def blocked_because(user):
    window = user.window
    user.go("live")
    user.choose(window.live.panel.tests, "Body box")
    user.wait(window.live.panel.start.isEnabled)
    user.press(window.live.panel.start)
    user.wait(lambda: window.prompt_bar.text.text() == "No valid calibration: Box “Ewe”, 330 L")
    user.answer("Do not test")
    user.wait(window.live.panel.start.isEnabled)
    return user.result()


def test_a_box_is_added_passes_expires_fails_and_then_blocks_a_test(user):
    window = user.launch()
    page, bar = window.calibration, window.prompt_bar
    user.go("calibration")
    user.choose(page.rigs, "Body box")
    user.press(page.practise)
    user.go("live")  # The Boxes tab must appear although its page was out of sight when the rig connected.
    user.wait(lambda: page.standings and window.live.panel.start.isEnabled())
    user.go("calibration")
    user.wait(lambda: page.form.isVisible() and window.live.panel.start.isEnabled())
    tabs = page.tabs.tabBar()
    user.qtbot.mouseClick(tabs, Qt.MouseButton.LeftButton, pos=tabs.tabRect(2).center())
    for field, keys in ((page.boxes.name, "ewe"), (page.boxes.volume, "330")):
        user.press(field)
        touch(user, page.boxes.keypad, ("clear", *keys))
    user.press(page.boxes.use)
    user.wait(lambda: page.targets.currentItem().text() == "Box “Ewe”, 330 L\nNever calibrated")

    wait_for_the_instruments(user)
    page.tabs.setCurrentIndex(0)
    touch(user, page.form.keypad, "tech")
    user.press(page.form.fields["apparatus_dead_space_ml"])
    touch(user, page.form.keypad, "85")
    user.choose(page.form.fields["with_sensors"], "No")
    user.press(page.form.start)
    follow_the_prompts(user, page.verdict.isVisible)
    assert page.verdict.word.text() == "PASSED"
    assert [check.state for check in page.progress.checks.values()] == ["passed"] * 4
    assert abs(page.verdict.result.values["box_ml_per_cmh2o"] / (330_000 / (1.4 * 1033.2)) - 1) < 0.01
    assert "Valid until" in page.targets.currentItem().text()

    (passed,) = user.store.calibrations.history()
    assert passed.corrections["apparatus_dead_space_ml"] == 85
    user.store.calibrations.add(replace(passed, id=None, expires_at=datetime.now(UTC)))
    assert "Box “Ewe”, 330 L: expired" in blocked_because(user)

    user.go("calibration")
    user.press(page.verdict.done)
    user.choose(page.form.fields["with_sensors"], "No")
    user.press(page.form.start)
    user.wait(page.progress.isVisible)
    user.switch_fault("door-ajar")
    follow_the_prompts(user, lambda: bar.text.text().startswith("Leak: FAILED"))
    assert [check.state for check in page.progress.checks.values()] == ["failed", *["waiting"] * 3]
    assert bar.text.text().endswith("check the door and neck seal")
    user.press(window.top.stop)  # It does not hide the failure.
    user.wait(page.verdict.isVisible)
    assert page.verdict.word.text() == "FAILED"
    assert "Box leak too fast: check the door and neck seal" in page.verdict.text()
    assert [page.history.table.item(line, 3).text() for line in range(3)] == ["FAILED", "Passed", "Passed"]
    assert window.minimumSizeHint().width() <= 1366
    assert window.minimumSizeHint().height() <= 740
    assert "Box “Ewe”, 330 L: failed" in blocked_because(user)
