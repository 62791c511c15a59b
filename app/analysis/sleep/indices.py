"""Events for each hour."""

from collections import Counter

import numpy as np

from .doubts import LEAST_INDEX_S
from .grid import seconds_in
from .night import UNCONFIRMED, Night
from .settings import KINDS


def per_hour(counts: dict[str, int], seconds: float) -> dict[str, float]:
    return {name: 3600 * count / seconds for name, count in counts.items()} if seconds >= LEAST_INDEX_S else {}


def event_indices(night: Night) -> dict[str, float]:
    """A kind that the sensors could not have shown has no index, rather than one of zero."""
    valid_s, kinds = seconds_in(night.valid), Counter(one.kind for one in night.events)
    counts = {"event_index_per_h": len(night.events), "apnoea_index_per_h": len(night.events) - kinds["hypopnoea"]}
    confirmable = bool(np.isfinite(night.spo2).any())
    for kind in KINDS:
        if kinds[kind] or {"apnoea": False, "hypopnoea": confirmable}.get(kind, bool(night.montage.efforts)):
            counts[f"{'untyped' if kind == 'apnoea' else kind}_index_per_h"] = kinds[kind]
    if not confirmable:
        counts["unconfirmed_index_per_h"] = sum(one.kind == UNCONFIRMED for one in night.episodes)
    values = per_hour(counts, valid_s) | {
        "event_count": len(night.events),
        "valid_time_h": valid_s / 3600,
        "invalid_time_min": seconds_in(~night.valid) / 60,
        "rate_per_min": 60 / night.montage.rhythm.period_s,
    }
    if lengths_s := [one.end_s - one.start_s for one in night.events]:
        values |= {"mean_event_s": float(np.mean(lengths_s)), "longest_event_s": max(lengths_s)}
    return values
