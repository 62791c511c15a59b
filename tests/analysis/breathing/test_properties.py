"""What holds for any input at all."""

from itertools import pairwise
from math import isfinite

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from analysis.breathing.detecting import detect_all
from eupnea.analysis.breathing import SIGNALS, BreathDetector, BreathSettings
from eupnea.core.breath import QUANTITIES
from eupnea.core.channels import Block
from synthetic import Breathing, Cycle, noise, recording

RIGS = [
    ("co2",),
    ("flow",),
    ("nasal_pressure",),
    ("airway_pressure",),
    ("rib", "abdomen"),
    ("co2", "flow"),
    ("flow", "co2"),
]
"""Breaths are sought in the first signal of each."""

pauses = st.sampled_from([0.0, 0.0, 0.0, 1.0, 12.0])
cycles = st.builds(Cycle, st.floats(0.3, 2), st.floats(0.4, 3), st.floats(0.1, 1), pauses, pauses, st.floats(8, 50))
seeds = st.integers(0, 2**16)


@st.composite
def troubled(draw, roles):
    """Uneven breathing with an offset, a gap and a spike."""
    rate_hz = draw(st.sampled_from([12.5, 50, 250]))
    breathing = Breathing([Cycle()] * 3 + draw(st.lists(cycles, min_size=4, max_size=12)), rate_hz)
    count, offset = len(breathing.time_s), draw(st.sampled_from([0, 0.05, 0.6]))
    gap, spike = draw(st.integers(count // 3, count)), draw(st.integers(0, count - 1))
    signals = {role: breathing.signal(role) + offset for role in roles}
    for values in signals.values():
        values[spike] = 1e4
        values[gap : gap + draw(st.integers(0, 100))] = np.nan
    return recording(rate_hz, **signals)


def fed(record, role, edges):
    """What the detector reports, short of being told that the signal has ended."""
    signal = "bands" if role == "rib" else role
    detector = BreathDetector(record.channels, BreathSettings(signal=signal, co2_delay_s=0.0))
    found = []
    for start, end in pairwise(edges):
        found += detector.feed([Block(role, start, one.values[start:end]) for role, one in record.signals.items()])
    return found


@pytest.mark.parametrize("roles", RIGS, ids="+".join)
@settings(max_examples=15)
@given(data=st.data(), seed=seeds, blocks=st.sampled_from([3, 40, 400]))
def test_the_breaths_are_the_same_however_the_samples_are_cut_into_blocks(roles, data, seed, blocks):
    record = data.draw(troubled(roles))
    count = len(record.signals[roles[0]].values)
    cuts = sorted(np.random.default_rng(seed).integers(0, count, blocks).tolist())
    assert fed(record, roles[0], [0, *cuts, count]) == fed(record, roles[0], [0, count])


@pytest.mark.parametrize("roles", RIGS, ids="+".join)
@settings(max_examples=15)
@given(data=st.data(), share=st.floats(0.3, 1))
def test_the_start_of_a_record_gives_exactly_the_breaths_known_by_then(roles, data, share):
    record = data.draw(troubled(roles))
    signal = record.signals[roles[0]]
    cut = int(share * len(signal.values))
    whole = fed(record, roles[0], [0, len(signal.values)])
    assert fed(record, roles[0], [0, cut]) == [one for one in whole if one.known_s < signal.channel.time_of(cut - 0.5)]


@st.composite
def anything(draw):
    """Stretches of noise, steps, ramps, waves and values that no sensor gives, end to end."""
    parts = []
    for _ in range(draw(st.integers(1, 8))):
        count, size = draw(st.integers(2, 600)), draw(st.sampled_from([1e-9, 0.1, 1, 10, 50, 1e9, 1e308]))
        steps = np.arange(count) / draw(st.integers(2, 150))
        shapes = (
            np.clip(noise(count, 0.3, draw(st.sampled_from([0, 0.02, 0.1])), seed=draw(seeds)), -1, 1),
            np.floor(steps) % 2,
            steps % 1,
            np.sin(steps),
            np.full(count, draw(st.sampled_from([0, 1, -1, np.nan, np.inf, -np.inf]))),
        )
        parts.append(size * shapes[draw(st.integers(0, len(shapes) - 1))])
    return np.concatenate(parts)


@pytest.mark.parametrize("roles", [*((role,) for role in SIGNALS), ("co2", "flow")], ids="+".join)
@given(values=anything(), rate_hz=st.sampled_from([3, 10, 25, 100, 400]))
def test_any_input_gives_finite_breaths_in_order_and_none_over_a_gap(roles, values, rate_hz):
    record = recording(rate_hz, **dict.fromkeys(roles, values))
    found = [one for one in detect_all(record, co2_delay_s=0.0) if not one.noise]
    for one in found:
        assert 0 <= one.inspiration_start_s <= one.expiration_start_s <= one.end_tidal_start_s
        assert one.end_tidal_start_s <= one.expiration_end_s <= one.known_s <= record.duration_s
        assert all(isfinite(value) for name in QUANTITIES if (value := one.quantity(name)) is not None)
        assert one.inspiratory_time_s >= 0
        assert np.isfinite(record.signals[roles[0]].between(one.inspiration_start_s, one.expiration_end_s)).all()
    for one, following in pairwise(found):
        assert one.expiration_end_s <= following.inspiration_start_s
        assert one.known_s <= following.known_s
