"""Remakes docs/window.png and the pictures of the bedside guide, on virtual patients: python scripts/screenshots.py"""

from camera import DOCS, Camera, camera

from eupnea.core.breath import BreathRow


def add_patient(user: Camera, name: str, number: str) -> None:
    user.press("Patients")
    if not user.window.patients.form.isVisible():
        user.press("Add a patient")
    user.enter("Name", name)
    user.enter("Record number", number)
    user.press("Save and choose")


def begin(user: Camera, test: str, source: str) -> None:
    user.choose("Speed", " 1×")
    user.choose("Test", test)
    user.choose("Source", source)
    user.press("Start test")


def finish(user: Camera) -> None:
    user.choose("Speed", "30×")
    user.wait(lambda: user.window.live.panel.result.result, "the result")
    user.choose("Speed", " 1×")


def switch_fault(user: Camera, name: str) -> None:
    next(one for one in user.window.live.source_bar.fault_menu.actions() if one.data() == name).trigger()


def newborn(user: Camera) -> None:
    window = user.window

    def breaths() -> list[BreathRow]:
        return window.live.monitor.rows if window.live.monitor else []

    add_patient(user, "Virtual newborn", "SIM-1")
    begin(user, "End-tidal CO", "Erratic newborn")
    user.press("Ready")
    user.choose("Speed", " 5×")
    user.wait(lambda: any(one.sampled for one in breaths()), "a sampled breath")
    user.choose("Speed", " 1×")
    user.save("window", DOCS)
    finish(user)
    user.save("bedside-result")

    switch_fault(user, "cannula-off")
    user.choose("Speed", "10×")
    user.wait(lambda: window.bedside.update and window.bedside.update.alarms.alarms, "the alarm")
    user.choose("Speed", " 1×")
    user.press("Close")
    user.save("bedside-alarm")
    switch_fault(user, "cannula-off")
    user.choose("Speed", "10×")
    user.wait(window.alarm_bar.acknowledge.isEnabled, "the alarm's end")
    window.alarms.acknowledge()


def adult(user: Camera) -> None:
    window = user.window
    add_patient(user, "Virtual adult", "SIM-2")
    begin(user, "Body box", "Emphysema")
    user.wait(lambda: window.prompt_bar.buttons and window.bedside.update and window.bedside.update.time_s > 9)
    user.save("bedside-question")
    user.press("Start")
    finish(user)
    begin(user, "Diffusing", "Emphysema")
    user.press("Start")
    user.choose("Speed", "30×")
    user.press("Finish now")
    finish(user)

    user.press("Settings")
    user.choose("Theme", "Light")
    user.press("Patients")
    user.save("bedside-patients")
    user.press("Lung function panel")
    user.save("bedside-panel")
    user.press("Review")
    user.choose("Visits", "FRC")
    user.wait(lambda: window.review.analysis)
    window.review.side.tabs.setCurrentIndex(1)
    user.press("Occlusions only")
    user.press("Reject trial")
    user.wait(window.review.side.save.isVisible)
    user.save("bedside-review")


if __name__ == "__main__":
    with camera() as one:
        newborn(one)
        adult(one)
