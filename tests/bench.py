"""Closed-loop sessions on the virtual patient, as fast as they will go.

`run` goes through the real station and store. `rehearsed` leaves out the store, the monitor and the alarms, and takes
two thirds of the time.
"""

import re
from dataclasses import dataclass
from functools import cache
from importlib.resources import files
from pathlib import Path
from tempfile import TemporaryDirectory

from eupnea.core.recording import Recording
from eupnea.core.result import Result
from eupnea.station.catalogue import catalogue
from eupnea.station.messages import Answer, Finished, Start, Update
from eupnea.station.presets import resolve_settings
from eupnea.station.rehearsal import rehearse
from eupnea.station.review import Analysis, StoredSession
from eupnea.station.sources import Fault, Virtual, open_rig, starting_values
from eupnea.station.station import Station
from eupnea.storage.store import Store

STEADY = '[{ breath = "normal" }]'


@dataclass(frozen=True)
class Unstored:
    test: str
    settings: dict
    recording: Recording

    def analyse(self, changes):
        plugin = catalogue().plugin(self.test)
        settings = resolve_settings(plugin, changes, self.settings)
        return Analysis(settings.model_dump(mode="json"), plugin.result(self.recording, settings))


@dataclass(frozen=True)
class Run:
    result: Result
    truth: dict
    ended_safe: bool
    stored: StoredSession | Unstored

    @property
    def recording(self):
        return self.stored.recording

    @property
    def sampled(self):
        return [row for row in self.result.breaths if row.sampled]

    def again(self, **changes):
        """The result of analysing it with other settings."""
        return self.stored.analyse(changes).result

    def times(self, kind, key):
        """When a prompt was raised (`prompt`) or cleared (`cleared`), or a `mark` was made."""
        return [note.time_s for note in self.recording.notes if (note.kind, note.key) == (kind, key)]

    def moves(self, name, value):
        """When an actuator was given this value by the procedure."""
        log = self.recording.actuations
        return [one.time_s for one in log if (one.name, one.value) == (name, value) and not one.safe]


def pattern(*bouts):
    """`pattern("normal", 4, "sigh", 1)`, as a scenario file writes it."""
    pairs = zip(bouts[::2], bouts[1::2], strict=True)
    return "[" + ", ".join(f'{{ breath = "{name}", count = [{count}, {count}] }}' for name, count in pairs) + "]"


def scenario_text(name, **fields):
    """A scenario that ships, with some fields replaced. One that it does not have goes under `[breathing]`."""
    text = (files("eupnea.resources") / "scenarios" / f"{name}.toml").read_text(encoding="utf-8")
    for field, value in fields.items():
        text, found = re.subn(rf"(?ms)^{field} = (\[\n.*?^\]|[^\n]*)", f"{field} = {value}", text)
        if not found:
            text = text.replace("[breathing]\n", f"[breathing]\n{field} = {value}\n")
    return text


def run(
    scenario="resting-adult",
    *,
    test="breath-sample",
    body=None,
    seed=0,
    faults=(),
    answers=None,
    duration_s=None,
    **settings,
):
    """One session. The same call gives the same session, so it is run only once.

    `body` replaces fields of the scenario. `faults` are (name, start) or (name, start, end). `answers` maps a prompt's
    key to the operator's choice; without it nobody is there to ask.
    """
    text = scenario_text(scenario, **(body or {}))
    answered = None if answers is None else tuple(answers.items())
    return _run(test, text, seed, tuple(faults), answered, duration_s, tuple(sorted(settings.items())))


@cache
def _run(test, text, seed, faults, answers, duration_s, settings):
    with TemporaryDirectory() as folder, Store(Path(folder) / "bench.db") as store:
        path = Path(folder) / "scenario.toml"
        path.write_text(text, encoding="utf-8")
        source = Virtual(str(path), seed, tuple(Fault(*fault) for fault in faults))
        start = Start(test, source, dict(settings), duration_s=duration_s, attended=answers is not None)
        station = Station(store, float("inf"))
        try:
            station.handle(start)
            end = _to_the_end(station, dict(answers or ()))
        finally:
            station.close()
        return Run(end.result, dict(end.truth), end.ended_safe, StoredSession.load(store, end.session_id))


def rehearsed(scenario="resting-adult", *, test="breath-sample", body=None, seed=0, **settings):
    """Like `run`, with no fault, no operator and no set length."""
    return _rehearsed(test, scenario_text(scenario, **(body or {})), seed, tuple(sorted(settings.items())))


@cache
def _rehearsed(test, text, seed, given):
    plugin = catalogue().plugin(test)
    with TemporaryDirectory() as folder:
        path = Path(folder) / "scenario.toml"
        path.write_text(text, encoding="utf-8")
        source = Virtual(str(path), seed)
        settings = resolve_settings(plugin, dict(given), starting_values(source, None, None))
        rig = open_rig(source, None, plugin.virtual_bench(settings) if plugin.virtual_bench else None)
    end = rehearse(plugin, settings, rig)
    kept = Unstored(test, settings.model_dump(mode="json"), end.recording)
    return Run(end.result, dict(end.truth), end.ended_safe, kept)


def _to_the_end(station, answers):
    while True:
        station.turn(1.0)
        for report in station.take_reports(readings=False):
            if isinstance(report, Finished):
                return report
            for prompt in report.prompts if isinstance(report, Update) and answers else ():
                if prompt.choices:
                    station.handle(Answer(prompt.key, answers.get(prompt.key, prompt.default)))
