def test_effort_airflow_and_the_composite_stand_under_the_waveforms_and_the_loop_beside_them(user):
    window = user.launch()
    live, height = window.live, window.height()
    user.watch("Horse with heaves")
    user.choose(live.panel.tests, "Flowmetrics")
    user.speed(10)
    user.press(live.panel.start)
    user.wait(lambda: len(live.monitor.figures) == 2 and "lower airway" in window.bedside.step.text)
    above, beneath = live.monitor.figures.values()
    assert (above.figure.title, beneath.figure.title) == ("Effort over airflow", "Composite")
    assert live.panel.figure.figure.title == "Konno-Mead loop"
    assert not live.monitor.numerics["spo2"].visibleRegion().isEmpty()
    user.press(window.top.stop)
    assert "Obstruction site: lower" in user.result()
    user.wait(lambda: not live.monitor.figures)
    assert window.height() == height <= 768
