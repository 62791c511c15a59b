from math import nan

import pytest

from devices.drivers.linking import Link, Scripted, driver, of, values
from eupnea.core.rig import Identity
from eupnea.devices.drivers.contract import InstrumentError, Moved, Tripped, Wiring

# As captured from an MC-500SCCM-D.
TABLE = (
    b"A D00 ID_ NAME______________________ TYPE_______ WIDTH NOTES___________________\r"
    b"A D01 700 Unit ID                    string          1\r"
    b"A D02 002 Abs Press                  s decimal     7/2 010 02 PSIA\r"
    b"A D03 003 Flow Temp                  s decimal     7/2 002 02 `C\r"
    b"A D04 004 Volu Flow                  s decimal     7/2 012 02 CCM\r"
    b"A D05 005 Mass Flow                  s decimal     7/2 012 02 SCCM\r"
    b"A D06 037 Mass Flow Setpt            s decimal     7/2 012 02 SCCM\r"
    b"A D07 703 Gas                        string          6\r"
    b"A D08 701 *Error                     string          3 ADC\r"
    b"A D09 702 *Status                    string          3 OPL\r\r"
)
IDLE = b"A +014.62 +021.89 +000.00 +000.00 +000.00     N2\r"
FLOWING = b"A +014.62 +021.89 +490.00 +500.00 +000.00     N2\r"


def controller(changes=(), **more):
    answers = {
        b"ALV\r": b"A 37\r",
        b"A??M*\r": b"A M00 Alicat Scientific\rA M04 Model Number MC-500SCCM-D\rA M05 Serial Number 521641\r",
        b"ALSS\r": b"A U\r",
        b"A??D*\r": TABLE,
        b"ADCFRT S\r": b"?\r",
        b"ADCFRP S\r": b"?\r",
        b"AFPF 5\r": b"A +500.00 12 SCCM\r",
        b"AG 8\r": IDLE,
        b"AS 0\r": IDLE,
        b"A\r": FLOWING,
    }
    return Link("alicat", Scripted(answers | dict(changes)), gas="n2", **more)


def flowing(**more):
    link = Link("alicat", **more).start()
    link.talk.arm()
    link.talk.set("flow", 5.0)
    link.run(1)
    assert link.instrument.set_point > 0
    return link


def test_start_up_ends_with_an_echoed_zero():
    link = controller().start()
    assert not link.talk.safe
    assert of(Moved, link.run(0.1)) == [Moved("flow", 0, safe=True)]
    assert link.talk.safe
    assert link.talk.identity == Identity("Alicat MC-500SCCM-D", "521641")


@pytest.mark.parametrize(
    ("changes", "options", "stpd"),
    [
        ({}, {}, 0.458),
        ({}, {"reference_c": 20}, 0.466),
        ({b"ADCFRT S\r": b"A +000.00 2 `C\r"}, {}, 0.5),
        ({b"ADCFRT S\r": b"A +070.00 3 `F\r", b"ADCFRP S\r": b"A +1.0000 7 barA\r"}, {}, 0.458),
        ({b"A??D*\r": TABLE.replace(b"012 02 SCCM", b"007 02 SLPM")}, {}, 458.075),
    ],
)
def test_flow_is_turned_from_its_own_unit_and_reference_to_stpd(changes, options, stpd):
    assert values("flow", controller(changes, **options).start().run(0.5))[-1] == pytest.approx(stpd, abs=0.001)


def test_a_totalisers_column_moves_the_gas_along():
    table = TABLE.replace(b"A D07 703", b"A D07 009 Mass Total s decimal 8/0 006 02 Scm3\rA D08 703")
    line = FLOWING.replace(b"     N2", b" +0022741 N2 LCK")
    link = controller({b"A??D*\r": table, b"AG 8\r": line, b"AS 0\r": line}).start()
    assert values("flow", link.run(0.02)) == pytest.approx([0.458], abs=0.001)


@pytest.mark.parametrize(
    ("request_", "answer", "why"),
    [
        (b"ALSS\r", b"A S\r", "unsaved"),
        (b"ALSS\r", b"A A\r", "unsaved"),
        (b"ALSS\r", b"?\r", "10v05"),
        (b"ALV\r", b"A 36\r", "does not control mass flow"),
        (b"ALV\r", b"?\r", "does not say what it controls"),
        (b"A??D*\r", b"?\r", "table of columns"),
        (b"A??D*\r", TABLE.replace(b"A D03", b"A \xff03"), "table of columns"),
        (b"A??D*\r", TABLE.replace(b"SCCM", b"g/s"), "g/s"),
        (b"A??D*\r", TABLE.replace(b"D06 037", b"D06 038"), "set-point"),
        (b"ADCFRT S\r", b"A +250.00 2 `C\r", "standard conditions"),
        (b"AFPF 5\r", b"?\r", "full scale"),
        (b"AFPF 5\r", b"", "did not answer"),
        (b"AG 8\r", IDLE.replace(b"N2", b"He"), "did not accept N2"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_controller_that_cannot_be_trusted_is_refused_and_left_at_zero(request_, answer, why):
    link = controller({request_: answer})
    with pytest.raises(InstrumentError, match=why):
        link.start()
    assert link.talk.farewell().endswith(b"AS 0\r")


def test_a_pressure_controller_is_never_given_a_set_point():
    link = controller({b"ALV\r": b"A 34\r"})
    with pytest.raises(InstrumentError, match="mass flow"):
        link.start()
    assert b"AS" not in b"".join(link.requests) + link.talk.farewell()


def test_a_rig_whose_safe_flow_is_not_zero_is_refused():
    with pytest.raises(InstrumentError, match="safe flow must be 0"):
        controller(setup={"wiring": {"flow": Wiring(safe=2.0)}}).start()


@pytest.mark.parametrize(("highest", "flow", "shown"), [(20, 9.16, 10.0), (0.4, 0.229, 250.0)])
def test_a_set_point_is_sent_in_its_own_litres_and_reported_once_echoed(highest, flow, shown):
    link = Link("alicat", highest_flow=highest, unit_id="c").start()
    link.talk.arm()
    link.talk.set("flow", flow)
    events = link.run(1)
    assert link.instrument.set_point == pytest.approx(shown, rel=1e-3)
    for reported in (of(Moved, events)[-1].value, link.instrument.edges[-1].value, values("flow", events)[-1]):
        assert reported == pytest.approx(flow, rel=1e-3)
    assert not link.talk.safe


def test_nothing_moves_before_it_is_armed_or_after_it_went_safe():
    link = Link("alicat").start()
    link.talk.set("flow", 5.0)
    link.run(0.3)
    link.talk.arm()
    link.talk.set("flow", 5.0)
    link.talk.go_safe()
    link.talk.set("flow", 5.0)
    link.run(0.3)
    assert not link.instrument.edges
    assert link.talk.safe


@pytest.mark.parametrize("flow", [0.46, -0.1, nan])
def test_a_set_point_beyond_its_full_scale_trips_and_is_not_clamped(flow):
    link = controller().start()
    link.talk.arm()
    link.talk.set("flow", flow)
    (tripped,) = of(Tripped, link.run(0.5))
    assert "0 to 0.458" in tripped.why
    assert {request for request in link.requests if request.startswith(b"AS")} == {b"AS 0\r"}


def test_going_safe_waits_for_no_reply_but_counts_only_on_its_own_echo():
    link = Link("alicat", late_s=0.2).start()
    link.run(1)
    link.talk.arm()
    link.talk.set("flow", 5.0)
    link.run(1, until=lambda: link.instrument.set_point)
    link.talk.go_safe()
    link.run(0.004)
    assert link.instrument.set_point == 0
    link.run(0.19)
    assert not link.talk.safe
    assert of(Moved, link.run(0.1)) == [Moved("flow", 0, safe=True)]


def test_a_lost_zero_is_sent_again():
    link, lost = flowing(), [b"AS 0\r"]
    link.spoil_request = lambda data: lost.pop()[:0] if data in lost else data
    link.talk.go_safe()
    assert not of(Tripped, link.run(1))
    assert (link.talk.safe, link.instrument.set_point, lost) == (True, 0, [])


def test_a_zero_that_is_not_taken_is_never_called_safe():
    link = flowing()
    link.instrument.source = "A"
    link.talk.go_safe()
    (tripped,) = of(Tripped, link.run(4))
    assert "by hand" in tripped.why
    assert not link.talk.safe
    link.instrument.source = "U"
    link.run(0.2)
    assert link.talk.safe


def test_set_points_that_are_ignored_trip_however_fast_they_come():
    link = flowing(late_s=0.05)
    link.instrument.source, events = "A", []
    for step in range(100):
        link.talk.set("flow", 6 + step / 100)
        events += link.run(0.02)
    assert "did not take" in of(Tripped, events)[0].why
    assert not of(Moved, events)


@pytest.mark.parametrize(
    ("attribute", "value"), [("set_point", 0.0), ("set_point", 9.0), ("condition", "held"), ("condition", "faulty")]
)
def test_a_surprise_while_gas_flows_trips_and_stops_it(attribute, value):
    link = flowing()
    setattr(link.instrument, attribute, value)
    assert len(of(Tripped, link.run(1))) == 1
    link.talk.set("flow", 5.0)
    link.run(0.3)
    assert (link.talk.safe, link.instrument.edges[-1].value) == (True, 0)


def test_one_corrupted_line_does_not_trip_it():
    link, slips = flowing(), [b"+006.46    Air"]
    link.spoil = lambda data: data.replace(b"+005.46    Air", slips.pop()) if data and slips else data
    assert not of(Tripped, link.run(1))
    assert not slips


def test_a_gas_changed_on_its_panel_ends_the_conversation_and_the_farewell_stops_the_flow():
    link = flowing()
    link.instrument.gas = 7
    with pytest.raises(InstrumentError, match="changed to He"):
        link.run(1)
    link.instrument.step(link.talk.farewell(), link.now_s)
    assert link.instrument.set_point == 0


def test_a_flow_left_running_is_stopped_at_start_up():
    link = Link("alicat")
    link.instrument.set_point = 8.0
    assert link.start().instrument.set_point == 0


def test_the_tare_removes_an_offset_but_is_refused_while_gas_flows():
    link = flowing()
    assert "flowing" in link.zero()
    link.talk.go_safe()
    link.instrument.offset = 0.3
    assert values("flow", link.run(1))[-1] == pytest.approx(0.275, abs=0.001)
    assert link.zero() is None
    assert values("flow", link.run(0.3))[-1] == 0


def test_it_is_not_named_until_its_table_has_reached_the_serial_number():
    table = controller().instrument.answers[b"A??M*\r"]
    assert driver("alicat").recognise(table[:-5]) is None
    assert driver("alicat").recognise(table) == Identity("Alicat MC-500SCCM-D", "521641")


@pytest.mark.parametrize("step", [0, 0.01])
def test_a_supply_that_runs_out_ends_the_test_even_while_the_set_point_moves(step):
    link, events = flowing(), []
    link.instrument.offset = -link.instrument.set_point
    for second in range(6):
        assert not of(Tripped, events)
        link.talk.set("flow", 5 + second * step)
        events += link.run(0.95)
    (tripped,) = of(Tripped, events)
    assert "gas supply" in tripped.why
    assert link.instrument.set_point == 0
