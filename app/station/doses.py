"""The CO that a patient has already been given today, which the next DLCO test must know of."""

from datetime import UTC, datetime, timedelta

from ..analysis.lung_gases.dlco.settings import DOSE, DlcoSettings
from ..core.plugin import Plugin, S
from ..storage.store import Store
from .messages import Start
from .sources import File, Stored, Wired

VISIT = timedelta(hours=12)


def with_earlier_doses(plugin: Plugin[S], settings: S, start: Start, store: Store) -> S:
    """A dose counts whatever became of its test. The virtual patient's doses are no real patient's."""
    if not isinstance(settings, DlcoSettings) or start.patient_id is None or isinstance(start.source, File | Stored):
        return settings
    since, real = datetime.now(UTC) - VISIT, isinstance(start.source, Wired)
    stored = sum(
        (note.kind, note.key) == ("mark", DOSE)
        for one in store.sessions(start.patient_id)
        if one.test == plugin.name and one.started_at > since and not (real and one.simulated)
        for note in store.recording(one.id).notes
    )
    return settings.model_copy(update={"earlier_tests": max(stored, settings.earlier_tests)})
