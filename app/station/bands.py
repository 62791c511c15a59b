"""The band calibration that a patient's earlier test made, for a test that asks for the stored one."""

from datetime import UTC, datetime

from ..analysis.flowmetrics.analyse import NAME
from ..analysis.flowmetrics.settings import PairSettings
from ..core.plugin import S
from ..storage.store import Store
from .doses import VISIT
from .messages import Start
from .sources import File, Stored, Wired

MEASURED = ("qdc", "isovolume", "least-squares")


def with_stored_bands(settings: S, start: Start, store: Store) -> S:
    """Bands that have been taken off and put on again have other gains, so it lasts for one visit."""
    wanted = isinstance(settings, PairSettings) and settings.band_calibration == "stored" and not settings.band_ratio
    if not wanted or start.patient_id is None or isinstance(start.source, File | Stored):
        return settings
    since, simulated = datetime.now(UTC) - VISIT, not isinstance(start.source, Wired)
    for session in reversed(store.sessions(start.patient_id)):
        if session.test == NAME and session.recorded_at > since and session.simulated == simulated:
            for stored in store.results(session.id)[-1:]:
                if stored.result.findings.get("band_calibration") in MEASURED and "band_ratio" in stored.result.values:
                    return settings.model_copy(update={"band_ratio": stored.result.values["band_ratio"]})
    return settings
