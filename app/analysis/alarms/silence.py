"""How long the patient has gone without a breath.

One signal is listened to: the first that can see. While the leading one sees, no other can vouch for the patient, since
a chest moves against a blocked airway too. While it is blind, the next that was following the breathing takes over. If
there is none the count rests: for a bounded time, unless the blindness has an alarm of its own.
"""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from math import inf

from ..breathing.advice import ROOM_AIR_REST_S
from .listener import Listener

SETTLING_S = 5.0
"""A signal that has come back needs this long to show a breath."""
IN_STEP_S = 20.0
"""A signal whose last breath is this much older than the patient's is not on the patient."""
LOOK_FROM_S = 2.0
"""So long before the alarm is due, the expiration under way is looked for."""


@dataclass
class _Rest:
    start_s: float
    end_s: float
    announced: bool


class Silence:
    def __init__(self, listeners: Sequence[Listener], already_s: float = 0.0) -> None:
        """`listeners` are in the order in which they are trusted."""
        self._listeners = listeners
        self._blind_s = {one.role: -inf for one in listeners}
        self._heard_s, self._now_s = -already_s, 0.0
        self._rests: list[_Rest] = []
        self.listening: Listener | None = listeners[0]

    def advance(self, time_s: float, no_breath_s: float, blind: Collection[str], alarmed: Collection[str]) -> float:
        """`blind` roles give no reading, and `alarmed` ones have a technical alarm standing."""
        for one in self._listeners:
            if one.is_blind(blind):
                self._blind_s[one.role] = time_s
        lead = self._listeners[0]
        self.listening = next((one for one in self._listeners if self._can_see(one, time_s)), None)
        self._heard_s = max(self._heard_s, lead.heard_s, (self.listening or lead).heard_s)
        if self.listening is None:
            self._rest(time_s, announced=any(role in alarmed for role in lead.roles))
        self._now_s = time_s
        self._rests = [rest for rest in self._rests if rest.end_s > self._heard_s]
        silence_s = self._since(self._heard_s)
        return silence_s if silence_s < no_breath_s - LOOK_FROM_S else self.seconds(no_breath_s)

    def seconds(self, no_breath_s: float) -> float:
        """With the expiration under way taken into account. That can put an alarm off, but cannot end one."""
        silence_s = self._since(self._heard_s)
        if self.listening is None or (under_way_s := self.listening.under_way_s()) <= self._heard_s:
            return silence_s
        since_s = self._since(under_way_s)
        return since_s if silence_s - since_s < no_breath_s else silence_s

    def _can_see(self, listener: Listener, time_s: float) -> bool:
        blind_s = self._blind_s[listener.role]
        if time_s - blind_s < SETTLING_S and listener.heard_s <= blind_s:
            return False
        return listener is self._listeners[0] or listener.heard_s > self._heard_s - IN_STEP_S

    def _rest(self, time_s: float, *, announced: bool) -> None:
        if self._rests and (self._rests[-1].end_s, self._rests[-1].announced) == (self._now_s, announced):
            self._rests[-1].end_s = time_s
        else:
            self._rests.append(_Rest(self._now_s, time_s, announced))

    def _since(self, heard_s: float) -> float:
        rested = {False: 0.0, True: 0.0}
        for rest in self._rests:
            rested[rest.announced] += max(0.0, rest.end_s - max(rest.start_s, heard_s))
        return self._now_s - heard_s - rested[True] - min(rested[False], ROOM_AIR_REST_S)
