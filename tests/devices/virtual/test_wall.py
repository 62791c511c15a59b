import pickle

import numpy as np
import pytest

import virtual_rig
from emulated import running
from eupnea.core.errors import EupneaError
from eupnea.core.procedure import Stage
from eupnea.devices.virtual.scenario import load_scenario, scenario_names


def rig_for(name, *faults, **options):
    return virtual_rig.virtual(name, *faults, seed=1, bench="wall", **options)


def record(rig, seconds, stage=None, **amounts):
    if stage:
        rig.run_errand(Stage(stage, amounts))
    return virtual_rig.signals(rig, seconds)


def wall_l(rig, signals):
    rib, abdomen = rig.bench.sensors.gains
    return (signals["rib"] / rib + signals["abdomen"] / abdomen) / 1000


@pytest.mark.parametrize("name", scenario_names())
def test_every_scenario_breathes_here(name):
    scenario, signals = load_scenario(name), record(rig_for(name, sensors="balloon"), 8)
    assert all(np.isfinite(values).all() for values in signals.values())
    assert 0.3 < np.ptp(np.cumsum(signals["flow"])) * 10 / scenario.breathing.tidal_volume_ml < 4


def test_the_wall_runs_ahead_of_the_air_by_boyles_law():
    """Breathing out through 4.2 cmH2O·s/L squeezes some 35 L of gas at 970 cmH2O."""
    rig = rig_for("heaves")
    signals = record(rig, 3)
    flow = signals["flow"]
    ahead_l = wall_l(rig, signals) - (np.cumsum(flow) - flow / 2) / 100
    peak = flow.argmin()
    assert ahead_l[peak] - ahead_l[0] == pytest.approx(4.2 * flow[peak] * 35 / 970, rel=0.08)


@pytest.mark.parametrize(("name", "low", "high"), [("healthy-horse", 0, 0.012), ("heaves", 0.1, 0.3)])
def test_compression_early_in_expiration_is_a_share_of_the_breath(name, low, high):
    rig = rig_for(name)
    record(rig, 5)
    wall, flow, *_ = np.array(rig.bench.body.recent).T
    top = wall[:250].argmax()
    quarter = top + np.argmax(wall[top:] < 0.75 * wall[top])
    assert low < 0.25 + flow[top + 1 : quarter + 1].sum() / 100 / wall[top] < high


def test_a_bronchodilator_relieves_heaves():
    rig = rig_for("heaves", sensors="balloon")
    record(rig, 15)
    before = rig.truth()
    record(rig, 200, "bronchodilator")
    after = rig.truth()
    assert after["rl_cmh2o_s_l"] / before["rl_cmh2o_s_l"] == pytest.approx(0.38, abs=0.04)
    assert after["sfe_max_l_s"] < 0.6 * before["sfe_max_l_s"]
    assert after["phase_angle_deg"] < 0.6 * before["phase_angle_deg"]
    assert "pc135_mg_ml" not in after


def test_a_truth_that_is_read_late_or_in_another_process_is_that_of_its_own_moment():
    rig, twin = rig_for("heaves", sensors="balloon"), rig_for("heaves", sensors="balloon")
    record(rig, 10), record(twin, 10)
    kept, at_once = rig.truth(), dict(twin.truth())
    record(rig, 30, "bronchodilator")
    assert rig.truth()["rl_cmh2o_s_l"] < 0.95 * at_once["rl_cmh2o_s_l"]
    assert pickle.loads(pickle.dumps(kept)) == at_once


def test_the_true_provoking_dose_raises_sfe_max_by_a_third_and_a_normal_airway_has_none():
    rig, normal = rig_for("reactive-horse"), rig_for("healthy-horse")
    record(rig, 60, "dose", mg_ml=0.0)
    before = rig.truth()
    record(rig, 85, "dose", mg_ml=before["pc135_mg_ml"])
    assert rig.truth()["sfe_max_l_s"] / before["sfe_max_l_s"] == pytest.approx(1.35, abs=0.1)
    record(normal, 1, "dose", mg_ml=32.0)
    assert not [name for name in normal.truth() if name.startswith("pc")]


def test_an_isovolume_manoeuvre_moves_no_air_and_shows_the_ratio_of_the_bands():
    rig = rig_for("healthy-adult", band_ratio="1.6")
    signals = {role: values[100:] for role, values in record(rig, 7, "isovolume").items()}
    assert np.abs(signals["flow"]).max() < 0.01
    assert np.polyfit(signals["rib"], signals["abdomen"], 1)[0] == pytest.approx(-1.6, rel=0.02)
    assert record(rig, 5, "quiet")["flow"].max() > 0.3


def test_a_forced_breath_is_slower_out_of_narrow_airways_and_quiet_breathing_follows():
    peaks = {}
    for name in ("healthy-adult", "asthma"):
        rig = rig_for(name)
        peaks[name] = -record(rig, 16, "forced")["flow"].min()
        assert np.abs(record(rig, 8)["flow"]).max() < 1
    assert 6 < peaks["healthy-adult"] < 12
    assert 1.5 < peaks["asthma"] < 4


def test_a_night_has_each_kind_of_event_and_each_looks_like_its_name():
    rig = rig_for("mixed-apnoeas", sensors="sleep")
    signals = record(rig, 800)
    events = {one.kind: one for one in rig.bench.events}
    assert events.keys() == {"obstructive", "central", "mixed", "hypopnoea", "flow-limited"}
    assert rig.bench.events[0].start_s < 120
    assert 22 < rig.truth()["event_index_per_h"] < 38

    def during(kind, role, start=0.1, end=0.95):
        event = events[kind]
        first, last = (round(25 * np.interp(share, (0, 1), (event.start_s, event.end_s))) for share in (start, end))
        return signals[role][first:last]

    flow, effort = (np.ptp(signals[role][:1000]) for role in ("nasal_pressure", "abdomen"))
    for kind in ("obstructive", "central", "mixed"):
        assert np.ptp(during(kind, "nasal_pressure")) < 0.01 * flow
        assert signals["spo2"][round(events[kind].end_s) :][:25].min() <= signals["spo2"][:60].mean() - 3
    assert np.corrcoef(during("obstructive", "rib"), during("obstructive", "abdomen"))[0, 1] < -0.95
    assert max(np.ptp(during("central", "abdomen")), np.ptp(during("mixed", "abdomen", end=0.4))) < 0.1 * effort
    assert np.ptp(during("mixed", "abdomen", 0.5)) > 0.5 * effort


def test_pressure_in_the_mask_holds_the_throat_open():
    rig = rig_for("mixed-apnoeas", sensors="sleep")
    rig.bench.body.thorax.mask_cmh2o = 12.0
    record(rig, 150)
    assert [(one.cause, one.kind) for one in rig.bench.body.night.spells] == [("obstructive", None)]


def test_other_sensors_feel_the_same_breath():
    name = "upper-airway-obstruction"
    plain, box = record(rig_for(name), 8), rig_for(name, effort="box", airflow="nasal_pressure")
    boxed, belts = record(box, 8), record(rig_for(name, effort="piezo", airflow="breath_sound"), 8)
    flow = plain["flow"]
    assert np.corrcoef(boxed["nasal_pressure"], -flow * np.abs(flow))[0, 1] > 0.99
    assert np.corrcoef(belts["breath_sound"], np.abs(flow))[0, 1] > 0.95
    assert np.corrcoef(np.cumsum(belts["rib"]), plain["rib"])[0, 1] > 0.99
    # Drawn in through 37.5 cmH2O·s/L, 3.4 L of gas is stretched.
    stretched_ml = boxed["box_pressure"].max() * box.spec.calibration["box_ml_per_cmh2o"]
    assert stretched_ml == pytest.approx(37.5 * flow[:200].max() * 3400 / 970, rel=0.1)
    with pytest.raises(EupneaError, match="effort must be one of bands, one-band"):
        rig_for(name, effort="belts")


@pytest.mark.parametrize(
    ("fault", "still"), [("cannula-off", {"flow"}), ("band-off", {"rib"}), ("apnoea", {"flow", "rib", "abdomen"})]
)
def test_a_fault_stills_its_own_channels(fault, still):
    signals = record(rig_for("healthy-adult", fault), 5)
    assert {role for role in ("flow", "rib", "abdomen") if np.ptp(signals[role]) < 0.05} == still


def test_an_emulated_rig_with_bands_acts_out_the_stages():
    with running("flowmetrics") as bench:
        bench.until(1).rig.run_errand(Stage("isovolume"))
        bench.until(6)
        assert np.abs(bench.values("flow")[200:]).max() < 0.02
        assert np.corrcoef(bench.values("rib")[200:], bench.values("abdomen")[200:])[0, 1] < -0.95
