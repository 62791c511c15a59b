from math import inf

import pytest

from eupnea.station.messages import Finished, Update
from eupnea.station.station import Station
from eupnea.storage.store import Store


class Runner:
    """A station at full speed, with everything that it reported."""

    def __init__(self, store):
        self.store, self.station, self.updates = store, Station(store, inf), []

    def run(self, start, at=None):
        """`at` gives requests by the time at which they are made."""
        self.updates, due = [], dict(at or {})
        self.station.handle(start)
        while True:
            self.station.turn(10)
            for report in self.station.take_reports(readings=False):
                if isinstance(report, Finished):
                    return report
                if isinstance(report, Update):
                    self.updates.append(report)
                    for time_s in [time_s for time_s in due if time_s <= report.time_s]:
                        self.station.handle(due.pop(time_s))

    def until(self, enough, *, readings=False):
        """The first update that is enough."""
        while True:
            self.station.turn(10)
            updates = [one for one in self.station.take_reports(readings=readings) if isinstance(one, Update)]
            self.updates += updates
            if found := next(filter(enough, updates), None):
                return found

    @property
    def rows(self):
        """The breaths as the window was left showing them."""
        return list({row.expiration_start_s: row for update in self.updates for row in update.rows}.values())


@pytest.fixture
def store(tmp_path):
    with Store(tmp_path / "store.sqlite") as made:
        yield made


@pytest.fixture
def runner(store):
    made = Runner(store)
    yield made
    made.station.close()
