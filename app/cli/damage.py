"""A row that was changed from outside can fail in any way when it is read. That is no fault of the program's."""

from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from ..core.errors import EupneaError


@contextmanager
def damage_explained(path: Path) -> Iterator[None]:
    """In a store that verifies, the failure stays the internal error that it is."""
    try:
        yield
    except (EupneaError, OSError):
        raise
    except Exception as error:
        from ..storage.audit.verify import verify

        if (verdict := verify(path)).ok:
            raise
        raise EupneaError(
            f"{path} holds damaged records, and this could not be done. {verdict.faults[0].text} "
            "`eupnea verify` lists the faults."
        ) from error
