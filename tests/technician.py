"""What a technician does at the Calibration page."""


def touch(user, keypad, keys):
    for key in keys:
        user.press(keypad.keys[key])


def wait_for_the_instruments(user):
    """A calibration is refused while one is still starting."""
    window = user.window
    user.wait(lambda: window.calibration.standings and window.live.panel.start.isEnabled())
    user.wait(lambda: window.bedside.update and {one.state for one in window.bedside.update.health} == {"ready"})


def follow_the_prompts(user, until):
    """Each time, the first button. Returns their words."""
    bar, answered, pressed = user.window.prompt_bar, None, []

    def asked():
        return bar.buttons and bar.buttons[0].isVisible() and bar.buttons[0] is not answered

    user.speed(30)
    while True:
        user.wait(lambda: until() or asked())
        if until():
            user.speed(1)
            return pressed
        pressed.append((answered := bar.buttons[0]).text())
        user.press(answered)
