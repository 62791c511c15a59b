import pytest
from serial.tools import list_ports
from serial.tools.list_ports_common import ListPortInfo

from eupnea.devices.wired import identify


@pytest.mark.parametrize(
    ("arguments", "why"),
    [
        (["--rig", "sampler", "--speed", "1"], "--speed and --fault cannot be used on a real rig"),
        (["--rig", "sampler", "--fault", "apnoea@5"], "--speed and --fault cannot be used on a real rig"),
        (["--rig", "sampler", "--scenario", "resting-adult"], "not allowed with"),
        (["--rig", "nothing.toml"], "There is no rig called 'nothing.toml'"),
        (["--emulate"], "--emulate needs a rig"),
        (["--rig", "sampler", "--firmware"], "--firmware goes with --emulate"),
        (["--rig", "sampler", "--emulate", "--fault", "unplug-pump@1"], "unplug-capnometer"),
        (["--rig", "monitor", "--emulate"], "cannot trap gas"),
    ],
)
def test_a_wrong_call_on_a_rig_is_one_line(eupnea, arguments, why):
    status, out, errors = eupnea("run", "breath-sample", *arguments)
    assert (status, out, errors.count("\n"), why in errors) == (2, "", 1, True)


def test_an_emulated_run_has_the_patients_truth_and_its_alarms(eupnea):
    arguments = (
        "--rig",
        "monitor",
        "--emulate",
        "--speed",
        "max",
        "--duration",
        30,
        "--fault",
        "unplug-capnostream@26",
    )
    status, result, errors = eupnea("run", "breaths", *arguments, "--json")
    assert (status, result["simulated"]) == (0, True)
    assert result["values"]["etco2_mmhg"] == pytest.approx(result["truth"]["etco2_mmhg"], abs=1)
    assert "Instrument lost: capnostream" in errors


def test_emulate_does_not_write_over_a_real_rig(eupnea, tmp_path):
    (tmp_path / "mine.toml").write_text("name = 'Mine'")
    status, _, errors = eupnea("emulate", "monitor", tmp_path / "mine.toml", "--duration", 0.1)
    assert (status, "Name another" in errors, (tmp_path / "mine.toml").read_text()) == (2, True, "name = 'Mine'")


def test_a_port_is_listed_by_the_name_that_follows_its_adapter(eupnea, tmp_path, monkeypatch):
    device, folder = tmp_path.resolve() / "ttyUSB0", tmp_path / "by-id"
    device.touch()
    folder.mkdir()
    (folder / "usb-FTDI-port0").symlink_to(device)
    monkeypatch.setattr(identify, "STABLE_NAMES", folder)
    monkeypatch.setattr(list_ports, "comports", lambda: [ListPortInfo(str(device))])
    assert eupnea("ports", "--json")[1] == [{"name": str(folder / "usb-FTDI-port0"), "description": ""}]
