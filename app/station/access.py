"""Which requests need an operator. Watching, Stop, a prompt's answer and the alarm sound never do."""

from contextlib import suppress

from ..core.procedure import Zero
from ..storage.background import in_background
from ..storage.database import StoreError
from ..storage.rights import Denied, Right, computer_user
from ..storage.store import Store
from .messages import Request, Service, Start, Watch
from .patience import PROMPT_S
from .sources import Emulated, Stored, Virtual


def right_for(request: Request, *, simulated: bool = False) -> Right | None:
    """`simulated` is said of the rig that is being watched."""
    match request:
        case Start(source=Virtual() | Emulated(), patient_id=None) | Service(Virtual() | Emulated()):
            return None
        case Start() | Service():
            return "record"
        case Zero() if not simulated:
            return "record"
        case Watch(Stored()):
            return "view"
    return None


class Keyholder:
    """Alarm limits are changed in the middle of a test, and must yield to an operator even when the disk has failed."""

    def __init__(self, store: Store) -> None:
        self._store, self._guarded = store, True
        with suppress(StoreError):
            self._guarded = store.operators.exist()

    def allow_limits(self) -> None:
        """Raises `Denied`. If no role can be read at once, it is enough to be signed in."""
        operators = self._store.operators
        try:
            who, self._guarded = in_background(lambda: (operators.require("settings"), operators.exist())).result(
                PROMPT_S
            )
        except (StoreError, TimeoutError):
            if self._guarded and operators.signed_in is None:
                raise Denied("Sign in to change the alarm limits.") from None
            who = operators.signed_in or computer_user()
        self._store.alarms.allow_limits(who)
