from math import isnan

import pytest

from devices.drivers.linking import Link, Scripted, driver, emulator, of, values
from eupnea.core.rig import Identity
from eupnea.devices.drivers.contract import InstrumentError, Sample

LINE = b"042617040460, 5200, 2350, 4500, 33000, 25000, 26500 \r\n"
OLDER = b"042617040460, 5200, 23, 45, 33000, 25000, 26500, 00, 01, 02, 03\r\n"


def module(changes=()):
    return Link("dgs2", Scripted({b"\r": LINE, b"e": b"ADC_OC = 32770\r\nGas = CO\r\n"} | dict(changes))).start()


@pytest.mark.parametrize(("line", "model", "celsius"), [(LINE, "SPEC DGS2", 23.5), (OLDER, "SPEC DGS", 23)])
def test_the_two_modules_are_told_apart_by_their_fields(line, model, celsius):
    link = module({b"\r": line})
    assert of(Sample, link.run(1))[0].values == {"gas": 5.2, "temperature": celsius}
    assert link.talk.identity == Identity(model, "042617040460")
    assert set(link.requests) == {b"\r", b"e"}
    assert not link.keys


def test_a_cell_for_another_gas_is_refused():
    with pytest.raises(InstrumentError, match="measures H2, and the rig expects CO"):
        Link("dgs2", emulator("dgs2", gas="h2")).start()


def test_the_gas_is_found_in_the_barcode_too():
    with pytest.raises(InstrumentError, match="measures H2S"):
        module({b"e": b"Barcode = 042617040460 110303 H2S 1704 212.5\r\n"})


def test_the_option_sets_the_role():
    assert Link("dgs2", gas="h2").start().layout.readings["gas"].role == "h2"


def test_a_module_that_does_not_name_its_gas_is_used_with_a_warning():
    link = module({b"e": b""})
    assert values("gas", link.run(0.5)) == [5.2]
    assert link.keys == ["gas-unchecked"]


@pytest.mark.parametrize("line", [LINE[5:], LINE.replace(b"5200, ", b""), LINE.replace(b"460", b"461"), OLDER])
def test_a_broken_line_or_another_modules_gives_no_sample(line):
    link = module()
    link.instrument.answers[b"\r"] = line
    assert not of(Sample, link.run(1))


def test_a_sample_is_timed_by_its_request():
    link = Link("dgs2", late_s=0.2).start()
    assert of(Sample, link.run(1))[0].late_s == pytest.approx(0.222, abs=0.003)


def test_older_firmware_is_given_its_unlock_code_one_character_at_a_time():
    link = module({b"Z": b"Enter Unlock Code: "})
    link.talk.zero()
    link.run(0.05)
    link.instrument.answers[b"\r"] = b"\r\nSetting zero...done\r\n"
    assert link.zero() is None
    assert link.requests[link.requests.index(b"Z") :][:7] == [b"Z", b"1", b"2", b"3", b"4", b"5", b"\r"]


@pytest.mark.parametrize(
    ("answer", "why"), [(b"\r\nSetting zero...Error, zero not saved \r\n", "refused"), (b"", "did not confirm")]
)
def test_a_zero_that_is_not_saved_fails(answer, why):
    assert why in module({b"Z": answer}).zero()


def test_it_gives_no_reading_while_it_zeroes():
    link = Link("dgs2").start()
    link.talk.zero()
    assert isnan(*values("gas", link.run(1.2)))
    assert link.keys == ["zeroing"]


def test_a_real_modules_stream_is_not_taken_for_a_boards():
    assert not driver("lines").recognise(LINE * 3)
