import pytest

from eupnea.station.sources import File
from eupnea.storage.formats import InputOptions
from eupnea.ui.live.file_form import FileForm


def the_form(user):
    def showing():
        return next((form for form in user.window.findChildren(FileForm) if form.isVisible()), None)

    user.wait(showing)
    return showing()


def test_a_real_capnogram_is_asked_about_swept_and_sampled(user, shared):
    window = user.launch(File(shared / "data/capnobase/co2/0029_co2.csv.gz"))
    form = the_form(user)
    user.press(form.confirm)
    assert "sample rate" in form.problem.text()
    user.type(form.rate, "300")
    user.press(form.confirm)
    assert form.problem.text() == "Choose the unit of co2."
    user.choose(form.units[0], "kPa")
    user.press(form.confirm)
    user.wait(lambda: window.top.state.text().startswith("REPLAY"))
    assert not window.top.simulated.isVisible()
    user.speed(30)
    user.press(window.live.panel.start)
    user.wait(lambda: any("hump" in line for line in window.live.panel.breaths.lines()))
    assert "SIMULATED" not in user.result()
    (entry,) = user.store.sessions()
    assert (entry.source, entry.status) == ("0029_co2.csv.gz", "ok")
    assert 270 < entry.values["sample_start_s"] < 330


def test_a_file_that_says_everything_opens_unasked_and_ends_with_no_numbers(user, tmp_path):
    path = tmp_path / "short.csv"
    path.write_text("time (s),co2 (mmHg),SpO2\n" + "".join(f"{n / 10},{n % 20},97\n" for n in range(30)))
    window = user.launch(File(path))
    user.wait(lambda: window.top.state.text() == "ENDED")
    assert window.findChildren(FileForm) == []
    assert {one.number for one in window.live.monitor.numerics.values()} == {"---"}
    assert window.live.panel.start.isEnabled()


def test_what_the_reader_refuses_comes_back_to_the_form_in_the_windows_words(user, tmp_path):
    path = tmp_path / "empty column.csv"
    path.write_text("co2,other\n" + ",1\n" * 30)
    user.launch(File(path, InputOptions(100, units={"co2": "mmHg"})))
    form = the_form(user)
    problem = form.problem.text()
    assert "holds no readings" in problem
    assert "--map" not in problem
    assert not form.isModal()  # Or it would shut off the alarms' buttons.
    user.press(user.window.live.panel.start)
    assert not form.isVisible()


@pytest.mark.parametrize("contents", [b"", b"PK\x03\x04" + bytes(200)])
def test_an_unreadable_file_is_named_and_the_monitor_goes_on(user, tmp_path, contents):
    path = tmp_path / "odd.csv"
    path.write_bytes(contents)
    window = user.launch(File(path))
    user.wait(lambda: "odd.csv" in window.prompt_bar.text.text())
    user.answer("OK")
    assert window.prompt_bar.text.text().startswith("Monitoring")
