"""What perfect sensors would find, from the model's own volumes and pressures."""

from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from ....core.channels import Samples
from ..chest import STEP_S
from ..scenario import Scenario
from .body import Body
from .bronchi import Bronchi
from .muscles import Muscles
from .thorax import STIFFENING, Thorax

LEAST_BREATH = 0.25
"""Of the scenario's tidal volume."""
STILL = 1e-6
"""Tidal volumes in a step."""


def of_recent_breaths(body: Body | Sequence[tuple[float, ...]], scenario: Scenario) -> dict[str, float]:
    """Medians. There are none before the first whole breath. It takes the body's `recent` steps, or a copy of them."""
    steps = body.recent if isinstance(body, Body) else body
    if len(steps) < 2:
        return {}
    wall, flow, rib, pleural = np.array(steps).T
    tidal_ml = scenario.breathing.tidal_volume_ml
    rising = np.diff(wall, prepend=wall[0]) > STILL * tidal_ml
    starts = np.flatnonzero(rising[1:] & ~rising[:-1])
    breaths = [
        _of_breath(*(trace[start : end + 1] for trace in (wall, flow, rib, pleural)))
        for start, end in pairwise(starts)
        if min(np.ptp(wall[start:end]), STEP_S * flow[start:end].clip(0).sum()) > LEAST_BREATH * tidal_ml
    ]
    return {name: float(np.median([one[name] for one in breaths])) for name in breaths[0]} if breaths else {}


def _of_breath(wall: Samples, flow: Samples, rib: Samples, pleural: Samples) -> dict[str, float]:
    top = max(1, min(len(wall) - 2, int(wall.argmax())))
    turning = np.exp(-2j * np.pi * np.arange(len(wall)) / len(wall))
    # The work that the lung's recoil does not account for is the resistance times the integral of flow squared.
    lost = float(((pleural[0] + pleural[-1]) / 2 - (pleural[1:] + pleural[:-1]) / 2) @ flow[1:])
    return {
        "tidal_volume_l": STEP_S * float(flow.clip(0).sum()) / 1000,
        "sfi_max_l_s": _early_excess(wall[: top + 1], flow[: top + 1]) / 1000,
        "sfe_max_l_s": _early_excess(-wall[top:], -flow[top:]) / 1000,
        "phase_angle_deg": abs(float(np.angle((rib @ turning) * np.conj((wall - rib) @ turning), deg=True))),
        "rl_cmh2o_s_l": 1000 * lost / float(flow[1:] @ flow[1:]),
    }


def _early_excess(wall: Samples, flow: Samples) -> float:
    """In a phase in which `wall` rises, until it is half way."""
    excess = np.diff(wall) / STEP_S - flow[1:]
    return float(excess[: max(1, int(np.argmax(wall >= (wall[0] + wall.max()) / 2)))].max())


def provoking_doses(scenario: Scenario) -> dict[str, float]:
    """The concentrations at which the steady response crosses each threshold, where it ever does."""
    bronchi, resting = Bronchi(scenario.airways), _steady_sfe_max(scenario, 1.0)
    factors = {"pc65_mg_ml": 0.65 ** (-1 / STIFFENING)}
    grid = np.geomspace(1.0, scenario.airways.greatest_narrowing, 16)
    rises = np.array([_steady_sfe_max(scenario, factor) / resting for factor in grid])
    for name, rise in (("pc135_mg_ml", 1.35), ("pc150_mg_ml", 1.5)):
        factors[name] = float(np.interp(rise, rises, grid, right=np.inf))
    return {name: dose for name, factor in factors.items() if (dose := bronchi.dose_for(factor))}


def _steady_sfe_max(scenario: Scenario, factor: float) -> float:
    thorax = Thorax(scenario)
    thorax.narrow(factor)
    muscles = Muscles(scenario, thorax, np.random.default_rng(0))
    muscles.repeat()
    steps, rows = round(60 / scenario.breathing.rate_per_min / STEP_S), []
    for _ in range(2 * steps):
        thorax.step(muscles.step())
        rows.append((thorax.wall_ml, thorax.flow_ml_s))
    wall, flow = np.array(rows[steps:]).T
    top = int(wall.argmax())
    return _early_excess(-wall[top:], -flow[top:])
