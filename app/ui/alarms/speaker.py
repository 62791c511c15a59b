"""Plays the bursts through the system's own player. It is a child process, so a sound card that hangs stops nothing."""

import os
import shlex
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from math import inf
from pathlib import Path

from ...core.alarms import Priority
from ..words import tr
from .tones import BURSTS, SILENCE, Burst, as_wav

PATIENCE_S = 3.0
"""A player that runs this much longer than its sound has hung."""
CHECK_S = 60.0
"""While no alarm sounds, silence is played this often, so that a loss of sound is known before it is needed."""
_WINSOUND = "import sys, winsound; winsound.PlaySound(sys.argv[1], winsound.SND_FILENAME | winsound.SND_NODEFAULT)"

Command = Sequence[str]


def system_players() -> list[Command]:
    """Each takes a WAV file as its last argument. `EUPNEA_PLAYER` names another."""
    if own := os.environ.get("EUPNEA_PLAYER", "").strip():
        with suppress(ValueError):
            return [[word.strip('"') for word in shlex.split(own, posix=os.name == "posix")]]
        return [[own]]
    others: list[Command] = [["paplay"], ["pw-play"], ["aplay", "-q"]]
    own_way: dict[str, list[Command]] = {"win32": [[sys.executable, "-I", "-c", _WINSOUND]], "darwin": [["afplay"]]}
    return own_way.get(sys.platform, others)


class Speaker:
    """Call `turn` many times a second. It never waits."""

    def __init__(self, folder: Path, players: Sequence[Command]) -> None:
        self._folder, self._players = folder, list(players)
        self._untried: list[Command] = []
        self._playing: tuple[subprocess.Popen[bytes], Command] | None = None
        self._killed: list[subprocess.Popen[bytes]] = []
        self._written = False
        self._burst = SILENCE
        self._priority: Priority | None = None
        self._began_s = self._due_s = -inf
        self.problem = ""
        """Why the last sound could not be played."""

    @property
    def busy(self) -> bool:
        return self._playing is not None

    def turn(self, now_s: float, priority: Priority | None) -> None:
        """`priority` is that of the alarm that should be heard now."""
        self._follow(now_s)
        was, self._priority = self._priority, priority
        if priority is None:
            if was is not None:
                self._stop()
            elif not self.busy and now_s - self._began_s >= CHECK_S:
                self._play(now_s, SILENCE)
        elif was is None or priority > was or now_s >= self._due_s:
            self._play(now_s, BURSTS[priority])

    def try_out(self, now_s: float, priority: Priority) -> None:
        """A real alarm is not interrupted for it."""
        if self._priority is None:
            self._play(now_s, BURSTS[priority])

    def close(self) -> None:
        self._stop()
        for process in self._killed:
            with suppress(subprocess.TimeoutExpired):
                process.wait(1)

    def _play(self, now_s: float, burst: Burst) -> None:
        self._stop()
        self._burst, self._untried = burst, list(self._players)
        self._due_s = now_s + burst.length_s + burst.gap_s
        self._try_next(now_s)

    def _try_next(self, now_s: float) -> None:
        self._began_s = now_s
        try:
            path = self._file()
        except OSError as error:
            self.problem = tr("The sounds cannot be written to {}: {}.").format(self._folder, error.strerror)
            return
        quiet, unseen = subprocess.DEVNULL, getattr(subprocess, "CREATE_NO_WINDOW", 0)
        while self._untried:
            player = self._untried.pop(0)
            with suppress(OSError):
                process = subprocess.Popen(
                    [*player, path], stdin=quiet, stdout=quiet, stderr=quiet, creationflags=unseen
                )
                self._playing = process, player
                return
        tried = ", ".join(Path(player[0]).name for player in self._players)
        self.problem = tr("No sound can be played (tried: {}). Check the player and the sound card.").format(tried)

    def _follow(self, now_s: float) -> None:
        self._killed = [process for process in self._killed if process.poll() is None]
        if self._playing is None:
            return
        process, player = self._playing
        status = process.poll()
        if status == 0:
            self._playing, self.problem = None, ""
            self._players.sort(key=lambda one: one != player)
        elif status is not None or now_s - self._began_s > self._burst.length_s + PATIENCE_S:
            self._stop()
            self._players.sort(key=lambda one: one == player)
            if status is None:  # Trying the others may take until the next burst, and meanwhile nothing is heard.
                self.problem = tr("The sound player {} hangs.").format(Path(player[0]).name)
            self._try_next(now_s)

    def _stop(self) -> None:
        if self._playing is not None:
            self._playing[0].kill()
            self._killed.append(self._playing[0])
            self._playing = None

    def _file(self) -> Path:
        path = self._folder / f"{len(self._burst.starts_s)}-pulses.wav"
        if not self._written or not path.exists():
            # All at once, so that a disk that fills up later does not silence the first alarm.
            self._folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            for burst in (SILENCE, *BURSTS.values()):
                one, sound = self._folder / f"{len(burst.starts_s)}-pulses.wav", as_wav(burst)
                if not one.exists() or one.read_bytes() != sound:
                    one.write_bytes(sound)
            self._written = True
        return path
