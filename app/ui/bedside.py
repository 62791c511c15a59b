"""How the station stands, as far as the window knows, and that in words."""

from dataclasses import dataclass, replace
from typing import Literal

from ..core.display import clock
from ..core.procedure import Prompt, Step
from ..station.catalogue import catalogue
from ..station.messages import Connected, Finished, Report, Update
from .words import tr

Phase = Literal["starting", "monitoring", "testing", "service", "ended", "silent", "dead"]


@dataclass(frozen=True)
class Bedside:
    phase: Phase = "starting"
    session_id: int | None = None
    """Of the test that is running."""
    update: Update | None = None
    replay_s: float | None = None
    """The length of the recording that is being replayed."""
    service: bool = False
    open_ended: bool = False
    """The running test records until it is stopped."""

    def after(self, report: Report) -> "Bedside":
        phase: Phase
        match report:
            case Connected(service=True):
                return Bedside("service", service=True)
            case Update() if self.service:
                return replace(self, phase="service", update=report)
            case Connected(rig=rig, session_id=session_id, test=test):
                plugin, phase = catalogue().plugins.get(test or ""), "testing" if session_id else "monitoring"
                return Bedside(phase, session_id, None, rig.duration_s, open_ended=bool(plugin and plugin.open_ended))
            case Update(ended=ended):
                phase = "testing" if self.session_id else "ended" if ended else "monitoring"
                return replace(self, phase=phase, update=report)
            case Finished():
                ended = self.update is not None and self.update.ended
                return Bedside("ended" if ended else "monitoring", None, None, self.replay_s)
        return self

    @property
    def prompts(self) -> tuple[Prompt, ...]:
        if self.phase == "silent":
            return (Prompt("silent", "The station is not answering", detail="The numbers are not being updated."),)
        if self.update is None or self.phase not in ("monitoring", "testing", "service"):
            return ()
        if not self.update.linked:
            return (Prompt("link", "The link to the rig is lost", detail="Check its cable. It goes safe by itself."),)
        return self.update.prompts

    @property
    def step(self) -> Step:
        time_s = self.update.time_s if self.update else 0.0
        played = min(1.0, time_s / self.replay_s) if self.replay_s else None
        match self.phase:
            case "testing":
                plain = tr("Recording. Press Stop to finish.") if self.open_ended else tr("Recording")
                return (self.update.step if self.update else None) or Step(plain, played)
            case "monitoring" if self.replay_s:
                return Step(tr("Replaying. Start test goes through it from the beginning."), played)
            case "monitoring":
                return Step(tr("Monitoring. Nothing is recorded until a test is started."))
            case "service":
                return Step(tr("Service: no patient may be connected. Stop ends it."))
            case "ended":
                return Step(tr("The recording has ended.") if self.replay_s else tr("The rig has stopped."))
            case "starting":
                return Step(tr("Starting…"))
        return Step(tr("Waiting for the station…"))

    @property
    def remark(self) -> str:
        """How a test ends, if it does not by itself and its step does not say."""
        waits = self.phase == "testing" and self.open_ended and self.step.progress is None
        unsaid = waits and tr("Stop") not in self.step.text
        return tr("When you have enough, press Stop for the result.") if unsaid else ""

    @property
    def chip(self) -> tuple[str, str]:
        """The state in a word or two, and its style."""
        time = clock(self.update.time_s if self.update else 0.0)
        time += f" / {clock(self.replay_s)}" if self.replay_s else ""
        if self.phase in ("silent", "dead"):
            return tr("NO STATION"), "lost"
        if self.phase in ("starting", "ended"):
            return tr("STARTING") if self.phase == "starting" else tr("ENDED"), "chip"
        if self.update is not None and not self.update.linked:
            return tr("LINK LOST"), "lost"
        if self.phase == "service":
            return tr("SERVICE"), "trouble"
        if self.phase == "monitoring" and self.update and any(one.state == "connecting" for one in self.update.health):
            return tr("CONNECTING"), "chip"
        if self.phase == "testing":
            return f"● {tr('RECORDING')} {time}", "recording"
        return f"{tr('REPLAY')} {time}" if self.replay_s else tr("MONITORING"), "chip"
