"""Helium dilution in a closed circuit. Each trial is a level of helium, and its fall to a lower one."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import compress
from math import hypot, sqrt

import numpy as np

from ....core.channels import Samples
from ....core.errors import Refusal
from ....core.recording import Recording
from ....core.result import Figure, Shade
from ...conditions import btps_per_atps
from ...figures import series
from ...fitting import fit_line
from ...strokes import Airflow
from ..formulas import helium_frc_l
from ..record import Trace, flow_of, gas_of, trace_of
from ..trials import Trial
from .settings import DilutionSettings

LEAST_HELIUM = 0.01
STEADY_S, STEADY_SHARE = 30.0, 0.002
"""Equilibrium is a change of under 0.02% in 30 s, from the usual 10%."""
LAST_S = 15.0
FALLEN = 0.01
LEAST_FALL = 0.05
REFILLED = 0.04
"""Shares of the helium that the circuit was filled with."""
BIN_S = 0.5
STILL_S, ANALYSER_S = 4.0, 30.0
SUDDEN_S, SUDDEN_SHARE = 10.0, 0.012
SLOWING = 0.8
"""Mixing slows down. A fall that keeps more than this share of its pace for a minute is a leak."""
MOST_SHIFT = 0.3

LEAK = "Check the lips, the nose clip and the circuit."
NO_CIRCUIT = "Helium dilution needs the volume of the circuit. Give circuit_volume_l."


def change_in_30_s(times_s: Samples, helium: Samples) -> float:
    """By the line through these samples."""
    return STEADY_S * fit_line(times_s, helium).slope


def fall_in_30_s(times_s: Samples, helium: Samples, ago_s: float = 0.0) -> float:
    window = (times_s <= times_s[-1] - ago_s) & (times_s >= times_s[-1] - ago_s - STEADY_S)
    return -change_in_30_s(times_s[window], helium[window]) if np.count_nonzero(window) > 2 else 0.0


def leaking(times_s: Samples, helium: Samples, first: float) -> bool:
    now, before = fall_in_30_s(times_s, helium), fall_in_30_s(times_s, helium, 2 * STEADY_S)
    return now > SLOWING * before > 0 and now > 3 * STEADY_SHARE * first


def has_helium(recording: Recording, settings: DilutionSettings) -> bool:
    if "helium" not in recording.signals or np.count_nonzero(np.isfinite(recording.signals["helium"].values)) < 4:
        return False
    return bool(gas_of(recording, "helium", settings).values.max() >= LEAST_HELIUM)


def helium_trials(recording: Recording, settings: DilutionSettings) -> list[Trial]:
    if not has_helium(recording, settings):
        raise Refusal(
            f"The record shows no helium: it never reaches {LEAST_HELIUM:.0%}. Check the channel and its unit."
        )
    circuit_l = settings.circuit_volume_l or recording.calibration.get("circuit_volume_l")
    if not circuit_l:
        raise Refusal(NO_CIRCUIT)
    helium = _binned(gas_of(recording, "helium", settings))
    trials = [_trial(recording, settings, circuit_l, helium, *span) for span in _falls(helium)]
    if not trials:
        raise Refusal(
            f"Helium never fell by {LEAST_FALL:.0%} of its level. Either the patient was not joined to the circuit, "
            "or the circuit is far too large for these lungs."
        )
    return trials


def _binned(trace: Trace) -> Trace:
    count = max(1, round(BIN_S / float(trace.times_s[1] - trace.times_s[0])))
    times_s, values = (one[: len(one) // count * count].reshape(-1, count) for one in (trace.times_s, trace.values))
    return Trace(times_s.mean(axis=1), np.median(values, axis=1), trace.lost_s)


def _falls(helium: Trace) -> Iterator[tuple[float, float, float]]:
    """Each one's first level, when it began, and when the circuit was flushed or the record ended."""
    times_s, values = helium.times_s, helium.values
    # An analyser at the mouth also sees each expiration. The top of its swing is what the circuit holds.
    reach = max(1, round(SUDDEN_S / float(times_s[1] - times_s[0]))) if len(times_s) > 1 else 1
    tops = np.array([values[index : index + reach].max() for index in range(len(values))])
    peak = trough = 0
    for index in range(1, len(tops) + 1):
        fell = tops[peak] >= LEAST_HELIUM and tops[trough] < (1 - LEAST_FALL) * tops[peak]
        if index == len(tops) or (fell and not 0.1 * tops[peak] < tops[index] < tops[trough] + REFILLED * tops[peak]):
            if fell:
                full = peak + np.flatnonzero(values[peak:trough] >= (1 - FALLEN) * tops[peak])
                level = float(np.median(values[full[-2 * reach :]]))
                yield level, float(times_s[full[-1]]), float(times_s[index - 1])
            peak = trough = index
        elif tops[index] > tops[peak]:
            peak = trough = index
        elif tops[index] < tops[trough]:
            trough = index


def _trial(
    recording: Recording,
    settings: DilutionSettings,
    circuit_l: float,
    helium: Trace,
    first: float,
    start_s: float,
    end_s: float,
) -> Trial:
    breathing = _breathing(recording, start_s, end_s)
    if breathing is not None:
        if not breathing.cycles:
            return Trial(start_s, end_s, rejected=f"Helium fell while no breaths were seen. {LEAK}")
        end_s = float(breathing.times_s[breathing.cycles[-1].end])  # After that, a level trace proves nothing.
    during = (helium.times_s >= start_s) & (helium.times_s <= end_s)
    times_s, values = helium.times_s[during], helium.values[during]
    shown = (helium.times_s >= start_s - SUDDEN_S) & (helium.times_s <= end_s)
    line = series("", helium.times_s[shown], 100 * helium.values[shown], "helium")
    trial = Trial(start_s, end_s, figures=(Figure("Helium in the circuit", "Time (s)", "Helium", "%", (line,)),))
    steady_s = _equilibrium_s(times_s, values, first)
    if fault := _sudden_fall(times_s, values, first, steady_s[1] if steady_s else end_s):
        return replace(trial, rejected=fault)
    if steady_s is None:
        return replace(trial, rejected=_no_equilibrium(times_s, values, first))
    if ((helium.lost_s > steady_s[1] - STEADY_S) & (helium.lost_s < steady_s[1])).any():
        return replace(trial, rejected="Helium samples were lost where it seems to be in equilibrium.")

    ending = helium.between(steady_s[1] - LAST_S, steady_s[1])
    last = float(ending.mean())
    dead_space_l = settings.apparatus_l(recording.calibration) + settings.rebreathed_l(recording.calibration)
    btps = btps_per_atps(settings.circuit_temperature_c, settings.barometric_mmhg)
    frc_l = btps * helium_frc_l(circuit_l, first, last, dead_space_l)
    # The level at the start is taken to be as noisy as that at the end.
    error_l = btps * circuit_l * first / last * float(ending.std()) / sqrt(len(ending)) * hypot(1 / first, 1 / last)
    measured = {"first_helium_percent": 100 * first, "last_helium_percent": 100 * last}
    measured["equilibration_s"] = steady_s[0] - start_s
    warnings: tuple[str, ...] = ()
    if shift := _spirometer_shift(recording, breathing, start_s, steady_s[1]):
        if abs(shift[0]) > MOST_SHIFT * (frc_l + circuit_l):
            moved = f"The spirometer's resting level moved by {shift[0]:.2f} L"
            return replace(trial, rejected=f"{moved}: a leak, or the wrong flow of oxygen. {LEAK}")
        frc_l, error_l = frc_l + shift[0], hypot(error_l, shift[1])
        measured["level_shift_l"] = shift[0]
    else:
        warnings = (
            "There is no spirometer trace that begins at rest, so the patient is taken to have been switched in at "
            "end-expiration, and the oxygen added to have matched what was used.",
        )
    if breathing is not None:
        paused = compress(breathing.cycles, breathing.paused(breathing.cycles))
        pause_s = next(
            (at_s for one in paused if start_s <= (at_s := breathing.times_s[one.start]) < steady_s[0]), None
        )
        if pause_s is not None:
            warnings += (f"Breathing paused at {pause_s:.0f} s. If the mouthpiece was let go, FRC is too high.",)
    if frc_l <= 0:
        return replace(trial, rejected="The volume comes out under the apparatus's own. Check circuit_volume_l.")
    figure = replace(trial.figures[0], shades=(Shade("Equilibrium", steady_s[1] - STEADY_S, steady_s[1]),))
    return Trial(start_s, end_s, {"frc_l": frc_l, **measured}, {"frc_l": error_l}, None, warnings, (), (figure,))


def _breathing(recording: Recording, start_s: float, end_s: float) -> Airflow | None:
    """A spirometer stands still once the patient is switched out, so it is the better witness."""
    if "volume" in recording.signals:
        volume = trace_of(recording.signals["volume"])
        during = (volume.times_s >= start_s) & (volume.times_s <= end_s)
        if np.count_nonzero(during) < 4:
            return Airflow.of(volume.times_s[:2], np.zeros(2))
        times_s, volume_l = volume.times_s[during], volume.values[during]
        airflow = Airflow.of(times_s, np.gradient(volume_l, times_s))
        return replace(airflow, volume_l=volume_l)
    if "flow" not in recording.signals:
        return None
    flow = flow_of(recording)
    return Airflow.of(flow.times_s[flow.times_s <= end_s], flow.values[flow.times_s <= end_s])


def _equilibrium_s(times_s: Samples, helium: Samples, first: float) -> tuple[float, float] | None:
    """When it was first reached, and until when it held."""
    steady = []
    for end_s in times_s[times_s >= times_s[0] + STEADY_S] if len(times_s) else ():
        window = slice(np.searchsorted(times_s, end_s - STEADY_S), np.searchsorted(times_s, end_s, "right"))
        if window.stop - window.start < 3:
            continue
        change, swing = abs(change_in_30_s(times_s[window], helium[window])), float(helium[window].std())
        if change < STEADY_SHARE * first and swing < FALLEN * first:
            steady.append(float(end_s))
        elif steady and change > 2 * STEADY_SHARE * first:
            break
    return (steady[0], steady[-1]) if steady else None


def _sudden_fall(times_s: Samples, helium: Samples, first: float, end_s: float) -> str | None:
    edges_s = np.arange(times_s[0], end_s, SUDDEN_S) if len(times_s) else np.empty(0)
    # The tops, since an analyser at the mouth swings with each breath.
    parts = np.split(helium, np.searchsorted(times_s, edges_s))[1:-1]
    falls = -np.diff([part.max() for part in parts if len(part)])
    for number in range(2, len(falls)):
        if falls[number] > 1.5 * max(falls[number - 2 : number]) + SUDDEN_SHARE * first:
            return f"Helium fell suddenly at about {edges_s[number + 1]:.0f} s: a leak. {LEAK}"
    return None


def _no_equilibrium(times_s: Samples, helium: Samples, first: float) -> str:
    if len(times_s) < 4 or times_s[-1] - times_s[0] < 2 * STEADY_S:
        return "Helium reached no equilibrium: the patient was on the circuit for under a minute."
    fall = abs(fall_in_30_s(times_s, helium))
    still = f"Helium reached no equilibrium: it still changed by {100 * fall:.2f}% in the last {STEADY_S:g} s"
    if leaking(times_s, helium, first):
        return f"{still}, and was not slowing. That is a leak. {LEAK}"
    return f"{still}. The lungs mix slowly, or there is a small leak."


def _spirometer_shift(
    recording: Recording, breathing: Airflow | None, start_s: float, end_s: float
) -> tuple[float, float] | None:
    """How far the end-expiratory level ended from where the spirometer stood before, and its standard error.

    This one number corrects both for a switch above FRC, and for oxygen that did not match its uptake.
    """
    if breathing is None or "volume" not in recording.signals:
        return None
    ends = [one.end for one in breathing.cycles if end_s - LAST_S <= breathing.times_s[one.end] <= end_s]
    if len(ends) < 2:
        return None
    volume, levels_l = trace_of(recording.signals["volume"]), breathing.volume_l[ends]
    tidal_l = float(np.median([breathing.expired_l(one) for one in breathing.cycles]))
    for until_s in np.arange(start_s, start_s - ANALYSER_S, -BIN_S).tolist():
        before = volume.between(until_s - STILL_S, until_s)
        if until_s - STILL_S >= volume.times_s[0] and len(before) > 2 and np.ptp(before) < 0.05 * tidal_l:
            return float(levels_l.mean() - before.mean()), float(levels_l.std(ddof=1)) / sqrt(len(levels_l))
    return None
