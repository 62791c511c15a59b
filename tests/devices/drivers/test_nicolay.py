from math import isnan
from random import Random
from struct import pack

import pytest

from devices.drivers.linking import Link, Scripted, emulator, values
from eupnea.devices.drivers.contract import InstrumentError
from eupnea.devices.drivers.nicolay import crc8, encode

X = bytes.fromhex
POWER_CYCLE = encode(0x0C)


def reply(function, data):
    body = bytes([1, function, len(data)]) + data
    return body + bytes([crc8(body)])


def connector(changes=(), **options):
    answers = {
        X("01 05 00 31"): X("01 05 02 55 AA 7D"),
        encode(0x0F): reply(0x0F, pack("<I", 2104001234)),
        X("01 10 00 28"): X("01 10 04 C7 CF FF FF 4B"),
        encode(0x06): reply(0x06, pack("<B4h", 1, -200, 200, 1638, 14745)),
    }
    return Link("nicolay", Scripted(answers | dict(changes)), **options)


def test_it_tests_the_link_and_polls_the_flow():
    link = connector().start()
    assert set(values("flow", link.run(0.1))) == {-12.345}
    assert (link.talk.identity.serial, link.talk.identity.emulated) == ("2104001234", False)


@pytest.mark.parametrize(("count", "cmh2o"), [(1638, -203.94), (14745, 203.94), (8847, 20.4), (16383, float("nan"))])
def test_pressure_is_scaled_by_the_range_that_the_connector_gives(count, cmh2o):
    link = connector({encode(0x09): reply(0x09, pack("<ih", 1000, count))}, pressure=True).start()
    events = link.run(0.05)
    assert values("pressure", events)[0] == pytest.approx(cmh2o, abs=0.01, nan_ok=True)
    assert values("flow", events)[0] == 1.0
    assert link.keys == ["out-of-range"] * isnan(cmh2o)


def test_pressure_and_another_address_work_with_the_emulator():
    events = Link("nicolay", pressure=True, address=7).start().run(0.05)
    assert values("pressure", events)[0] == pytest.approx(20, abs=0.03)


def test_pressure_is_refused_where_no_sensor_is_fitted():
    with pytest.raises(InstrumentError, match="no pressure sensor"):
        Link("nicolay", emulator("nicolay"), pressure=True).start()


def test_only_a_lasting_unreadable_sensor_is_power_cycled_and_not_too_often():
    link = connector({encode(0x10): reply(0x10, X("FF FF FF 7F"))}).start()
    assert all(map(isnan, values("flow", link.run(0.4))))
    assert POWER_CYCLE not in link.requests
    link.run(4)
    assert link.requests.count(POWER_CYCLE) == 2


def test_a_sensor_that_shut_down_is_brought_back():
    link = Link("nicolay").start()
    link.instrument.condition = "shut-down"
    assert values("flow", link.run(1))[-1] == -12.345


@pytest.mark.parametrize("line", [{}, {"burst_s": 0.016}, {"late_s": 0.05}, {"late_s": 0.2, "burst_s": 0.016}])
def test_lost_replies_cost_samples_but_never_shift_their_times(line):
    link, chance = Link("nicolay", emulator("nicolay", lambda _, time_s: time_s), **line).start(), Random(1)
    link.spoil = lambda data: b"" if data and (chance.random() < 0.01 or 3 < link.now_s < 3.3) else data
    link.run(8)
    errors_s = [at_s - sample.late_s - sample.values["flow"] for at_s, sample in link.samples("flow")]
    assert max(map(abs, errors_s)) < 0.003
    assert len(errors_s) > 500
