"""Gets commands to the controller in order: each is numbered, and sent again until the board has taken it."""

from collections import deque

from .controller_frames import SAFE, SEQUENCES, Command

WINDOW = 8
"""How many may be on their way. A SAFE queues behind them on the line, so they are few."""
RESEND_S = 0.04
MOST_RESENDS = 12
"""Counted, not timed, so that a computer which stalls does not blame the board."""


class Outbox:
    def __init__(self) -> None:
        self.next_sequence = 0
        self._frames: deque[bytes] = deque()
        """All that the board has not taken, the oldest first."""
        self._sent = 0
        self._resend_s: float | None = None
        self._resends = 0

    @property
    def empty(self) -> bool:
        return not self._frames

    @property
    def stuck(self) -> bool:
        return self._resends > MOST_RESENDS

    def add(self, command: Command) -> int:
        """Gives its sequence number."""
        sequence = self.next_sequence
        self._frames.append(command.framed(sequence))
        self.next_sequence = (sequence + 1) % SEQUENCES
        return sequence

    def replace_with_safe(self) -> None:
        self._frames.clear()
        self._sent, self._resend_s, self._resends = 0, None, 0
        self.add(SAFE)

    def acknowledge(self, expected: int) -> None:
        taken = (expected - self.next_sequence + len(self._frames)) % SEQUENCES
        if 0 < taken <= self._sent:
            for _ in range(taken):
                self._frames.popleft()
            self._sent, self._resend_s, self._resends = self._sent - taken, None, 0

    def due(self, now_s: float) -> bytes:
        """What to write now."""
        if not self._frames:
            return b""
        first = self._sent
        if self._resend_s is None:
            self._resend_s = now_s + RESEND_S
        elif now_s >= self._resend_s:
            # The board drops whatever follows a frame that it missed, so they all go again.
            first, self._resend_s = 0, now_s + RESEND_S
            self._resends += 1
        self._sent = min(WINDOW, len(self._frames))
        return b"".join(self._frames[at] for at in range(first, self._sent))
