def test_a_measurement_shows_its_steps_and_methods_and_leaves_the_prompt_bar_on_a_small_screen(user):
    window = user.launch()
    side, height, seen = window.live.panel, window.height(), set()
    side.figures_changed.connect(lambda: seen.update(side.figures))
    user.choose(side.tests, "Cardiac output")
    user.speed(30)
    user.press(side.start)
    user.answer("Neither: start")
    user.wait(lambda: {"methods", "step"} <= seen)
    assert "Pulmonary blood flow" in user.result()
    assert {"methods", "ventilation", "step"} <= {one.slot for one in side.shown_figures}
    assert window.height() == height <= 768
