"""The printed report of a test, and of a visit. Nothing is analysed or stored in making one."""

from ...core.display import Units
from ...storage.pdf.document import Document, Paper
from ...storage.store import Store
from .choices import chosen_paper, chosen_units
from .of_test import session_document
from .of_visit import visit_document
from .saving import save_visit

__all__ = ["chosen_paper", "save_visit", "session_pdf", "visit_pdf"]


def session_pdf(
    store: Store,
    session_id: int,
    *,
    deidentified: bool = False,
    units: Units | None = None,
    paper: Paper | None = None,
) -> bytes:
    """Of its newest result. The units and the paper are by default the user's own."""
    return _rendered(session_document(store, session_id, units or chosen_units(), deidentified=deidentified), paper)


def visit_pdf(
    store: Store,
    session_id: int,
    *,
    deidentified: bool = False,
    units: Units | None = None,
    paper: Paper | None = None,
    report_id: int | None = None,
) -> bytes:
    """Of the visit that has this session: as it stands, or as it was in the signed report with this id."""
    document = visit_document(store, session_id, units or chosen_units(), report_id, deidentified=deidentified)
    return _rendered(document, paper)


def _rendered(document: Document, paper: Paper | None) -> bytes:
    from ...storage.pdf.pages import render  # reportlab would slow every start

    return render(document, paper or chosen_paper())
