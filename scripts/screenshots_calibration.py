"""Remakes the pictures of the calibration guide, on emulated rigs: python scripts/screenshots_calibration.py"""

from collections.abc import Callable

from camera import Camera, camera
from screenshots import switch_fault


def on_live(user: Camera, name: str, text: str) -> None:
    """The source and its speed are chosen there."""
    user.press("Live")
    user.choose(name, text)
    user.press("Calibration")


def connect(user: Camera, rig: str, target: str) -> None:
    page = user.window.calibration
    on_live(user, "Source", f"Emulated: {rig}")
    user.wait(lambda: any(one.name == target for one in page.standings), target)
    page.targets.setCurrentRow([one.name for one in page.standings].index(target))
    user.wait(lambda: (now := user.window.bedside.update) and {one.state for one in now.health} == {"ready"}, rig)


def follow(user: Camera, until: Callable[[], object]) -> None:
    """Each prompt gets its first answer, once."""
    bar, answered = user.window.prompt_bar, None
    on_live(user, "Speed", "10×")
    while not until():
        if bar.buttons and bar.buttons[0].isVisible() and bar.buttons[0] is not answered:
            (answered := bar.buttons[0]).click()
        user.pause(0.05)
    on_live(user, "Speed", " 1×")


def calibrate(user: Camera) -> None:
    user.press("Start calibration")
    follow(user, user.window.calibration.verdict.isVisible)


def gas(user: Camera) -> None:
    connect(user, "Breath sampler", "co2")
    user.enter("Operator", "Technician A")
    user.enter("Span gas", "5")
    user.save("calibration-form")
    switch_fault(user, "bottle-shut")
    calibrate(user)
    user.save("calibration-failed")
    user.press("Done")
    switch_fault(user, "bottle-shut")
    for _ in range(2):
        calibrate(user)
        user.press("Done")
    user.window.calibration.tabs.setCurrentIndex(1)
    user.window.calibration.history.table.selectRow(2)
    user.save("calibration-history")
    user.window.calibration.tabs.setCurrentIndex(0)


def flow(user: Camera) -> None:
    words = user.window.prompt_bar.text.text
    connect(user, "Body box", "flow")
    user.press("Start calibration")
    follow(user, lambda: words().startswith("Slow"))
    user.press("Ready")
    user.wait(lambda: words().startswith("Push right in"), "the stroke back")
    user.pause(3)
    user.save("calibration-stroke")
    follow(user, user.window.calibration.verdict.isVisible)
    user.save("calibration-passed")
    user.press("Done")


def box(user: Camera) -> None:
    user.window.calibration.targets.setCurrentRow(0)
    switch_fault(user, "door-ajar")
    user.press("Start calibration")
    follow(user, lambda: "FAILED" in user.window.prompt_bar.text.text())
    user.save("calibration-box")


if __name__ == "__main__":
    with camera() as one:
        one.press("Settings")
        one.choose("Theme", "Light")
        gas(one)
        flow(one)
        box(one)
