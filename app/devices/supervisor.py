"""Every command passes here. It holds the limits, and puts the rig in its safe state when anything is wrong."""

from collections.abc import Iterable, Mapping
from math import inf, isfinite, nan

from ..core.channels import ROLES, Block
from ..core.procedure import Set, Tick
from ..core.recording import Actuation
from .rig import WATCHDOG_S, Rig

STALE_S = 1.0
STALE_PERIODS = 2.5
"""For a signal that is too slow to be missed within that time."""
HORIZON_S = 10.0
"""How far ahead a command may be scheduled."""
OVERDUE_S = 0.3
"""On a real link, a command that is later than this was meant for a moment that has passed."""
REST_S = 0.1
"""A shorter return to the safe value hardly moves a valve, and does not restart its time limit."""


class Supervisor:
    """Disarmed, it lets nothing through. A trip disarms it, and only a new test arms it again."""

    def __init__(self, rig: Rig) -> None:
        self._rig = rig
        self._actuators = {actuator.name: actuator for actuator in rig.spec.actuators}
        self._allowed: frozenset[str] | None = None
        self._now_s = 0.0
        self._state = self._safe_state()
        """As commanded, and before what is still planned. The rig's own word on it comes too late for an interlock."""
        self._planned: list[tuple[float, str, float]] = []
        self._reported = self._safe_state()
        self._left_safe_s: dict[str, float] = {}
        self._back_s: dict[str, float] = {}
        self._heard_s = 0.0
        self._fresh_s: dict[str, float] = {}
        self._stale_s = {role: max(STALE_S, STALE_PERIODS / one.rate_hz) for role, one in rig.spec.channels.items()}
        self._bounded = rig.spec.ceilings.keys() | rig.spec.floors.keys()
        self.tripped: str | None = None
        """Why the last test was ended by force."""

    @property
    def driving(self) -> bool:
        """It would let some command through."""
        return bool(self._allowed)

    def arm(self, actuators: Iterable[str], *, guarded: bool = True) -> None:
        """With no patient on the rig the guarding signals have nothing to show. Every other limit still holds."""
        self._allowed, self.tripped = frozenset(actuators), None
        self._fresh_s = dict.fromkeys(self._rig.spec.guards if guarded else (), self._now_s)

    def disarm(self) -> None:
        self._allowed = None
        self._planned.clear()
        self._state = self._safe_state()
        self._rig.go_safe()

    def trip(self, reason: str) -> None:
        if self._allowed is not None:
            self.tripped = reason
        self.disarm()

    def command(self, command: Set) -> None:
        """Pass it on, or refuse it and trip. A value out of range is never clamped."""
        if self._allowed is None:
            return
        at_s = self._now_s if command.at_s is None else command.at_s
        if objection := self._objection(command, at_s):
            self.trip(f"A command was refused: {objection}.")
            return
        self._planned = self._plan_with(command, at_s)
        self._rig.schedule(command)

    def observe(self, tick: Tick) -> None:
        self._now_s = tick.time_s
        if self._rig.linked:
            self._heard_s = tick.time_s
        for block in tick.blocks:
            # A block has a few samples, and Python goes through them faster than NumPy can begin.
            if block.role in self._fresh_s and any(map(isfinite, block.values.tolist())):
                self._fresh_s[block.role] = tick.time_s
            if block.role in self._bounded and self._allowed:
                self._check_limits(block)
        for actuation in tick.actuations:
            if actuation.name in self._actuators:
                self._follow(actuation)
        while self._planned and self._planned[0][0] < tick.time_s:
            _, name, value = self._planned.pop(0)
            self._state[name] = value
        if self._allowed is not None and (danger := self._danger()):
            self.trip(danger)

    def _check_limits(self, block: Block) -> None:
        role, spec = block.role, self._rig.spec
        ceiling, floor = spec.ceilings.get(role, nan), spec.floors.get(role, nan)
        for value in block.values.tolist():
            if value >= ceiling or value <= floor:
                limit = ceiling if value >= ceiling else floor
                self.trip(f"{ROLES[role].label} reached its limit of {limit:g} {ROLES[role].unit}.")
                return

    def _follow(self, move: Actuation) -> None:
        """What the rig says that it did, which need not be what it was told."""
        name, safe = move.name, self._actuators[move.name].safe
        was_safe, self._reported[name] = self._reported[name] == safe, move.value
        if move.value == safe and not was_safe:
            self._back_s[name] = move.time_s
        elif move.value != safe and was_safe and move.time_s - self._back_s.get(name, -inf) >= REST_S:
            self._left_safe_s[name] = move.time_s
        if self.driving and not move.safe and (why := self._broken(self._reported)):
            self.trip(f"The rig's valves stood against an interlock: {why}.")

    def _broken(self, state: Mapping[str, float]) -> str | None:
        for interlock in self._rig.spec.interlocks:
            if all(state[held] == at for held, at in interlock.forbidden.items()):
                return interlock.why
        return None

    def _safe_state(self) -> dict[str, float]:
        return {name: actuator.safe for name, actuator in self._actuators.items()}

    def _plan_with(self, command: Set, at_s: float) -> list[tuple[float, str, float]]:
        """In the order in which the rig will carry them out. A command that comes too late is carried out at once."""
        due = max(at_s, self._now_s), command.name, command.value
        return sorted([*self._planned, due], key=lambda plan: plan[0])

    def _objection(self, command: Set, at_s: float) -> str | None:
        name, value = command.name, command.value
        actuator = self._actuators.get(name)
        if actuator is None:
            return f"this rig has no {name}"
        if name not in (self._allowed or ()):
            return f"the test did not declare that it drives {name}"
        if not actuator.low <= value <= actuator.high:
            allowed = f"{actuator.low:g} to {actuator.high:g} {actuator.unit}".rstrip()
            return f"{name} must be from {allowed}, not {value:g}"
        if actuator.positions and value not in (0, 1):
            return f"{name} is a valve, and takes 0 or 1, not {value:g}"
        if not isfinite(at_s) or at_s > self._now_s + HORIZON_S:
            return f"{name} cannot be scheduled more than {HORIZON_S:g} s ahead"
        if self._rig.spec.latency_s and (objection := self._too_late(command, at_s)):
            return objection
        # Play the whole plan through: a command can break an interlock at any moment after its own.
        state = dict(self._state)
        for _, moved, to in self._plan_with(command, at_s):
            state[moved] = to
            if why := self._broken(state):
                return why
        return None

    def _too_late(self, command: Set, at_s: float) -> str | None:
        """A command takes time to reach a real board, and may have to be sent again. One that was sent before it, for a
        moment soon after it, may by then have run, and an interlock rests on knowing their order."""
        name, spec = command.name, self._rig.spec
        if at_s < self._now_s - OVERDUE_S and command.value != self._actuators[name].safe:
            return f"the moment for {name} passed {self._now_s - at_s:.1f} s ago"
        bound = {other for one in spec.interlocks if name in one.forbidden for other in one.forbidden}
        for due_s, other, _ in self._planned:
            if other in bound and max(at_s, self._now_s) < due_s < self._now_s + spec.latency_s + WATCHDOG_S:
                return f"{name} would have to overtake a command to {other} that is about to run"
        return None

    def _danger(self) -> str | None:
        if self._now_s - self._heard_s > WATCHDOG_S:
            return "The link to the rig was lost."
        if not self._allowed:
            return None  # A test that drives nothing needs no guard.
        for role, fresh_s in self._fresh_s.items():
            if self._now_s - fresh_s > self._stale_s[role]:
                return f"The {role} signal, which guards this test, has stopped."
        for name, since_s in self._left_safe_s.items():
            longest_s = self._actuators[name].longest_s
            away = self._reported[name] != self._actuators[name].safe
            if away and longest_s is not None and self._now_s - since_s > longest_s:
                return f"{self._actuators[name].label} was held for longer than its limit of {longest_s:g} s."
        return None
