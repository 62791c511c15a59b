"""The contract of a test. A `Plugin` is found through the entry-point group `eupnea.tests`."""

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Generic, TypeVar

from .calibration import FAILED, OVERRIDDEN, USED, VERDICT, Target
from .errors import EupneaError
from .procedure import Bench, Procedure
from .recording import Recording
from .result import Quantity, Result
from .rig import RigSpec
from .settings import Settings

S = TypeVar("S", bound=Settings)


@dataclass(frozen=True)
class Plugin(Generic[S]):
    name: str
    title: str
    summary: str
    settings: type[S]
    needs: tuple[tuple[str, ...], ...]
    """It needs one role out of each group."""
    procedure: Callable[[Bench, S], Procedure]
    analyse: Callable[[Recording, S], Result]
    """A pure function. It may raise `Refusal`."""
    uses: tuple[str, ...] = ()
    """Further roles that it can use."""
    actuators: tuple[str, ...] = ()
    """The supervisor refuses a command to any other."""
    quantities: Mapping[str, Quantity] = field(default_factory=dict)
    """How its values are shown, the headline first."""
    scenarios: tuple[str, ...] = ("resting-adult",)
    """Virtual patients that suit it, the default first."""
    open_ended: bool = False
    """It records until it is stopped, so Stop gives a result instead of aborting."""
    virtual_bench: Callable[[S], Mapping[str, str]] | None = None
    """Options for the virtual bench, where the settings call for other equipment."""
    on_a_patient: bool = True
    """A calibration is not, so neither the rig's guarding signals nor the patient's alarms can stop or disturb it."""
    targets: Callable[[RigSpec], Sequence[Target]] | None = None
    """What it can calibrate on a rig. This makes it a calibration, and its settings are then `CalibrationSettings`."""
    rests_on: Callable[[RigSpec, S], Collection[str]] | None = None
    """The targets whose calibration matters to it. Without this, every role that it names, and with CO2 `transit`."""
    patientless: Callable[[S], bool] | None = None
    """Whether these settings ask for a run with no patient, such as a blank."""
    reads_breaths: bool = True
    """Its procedure reads `Tick.breaths`. If not, the monitor need find them only when its numbers are looked at."""

    def drives(self, rig: RigSpec) -> bool:
        return any(actuator.name in self.actuators for actuator in rig.actuators)

    def check_channels(self, roles: Collection[str], source: str, *, mappable: bool = True) -> None:
        for group in self.needs:
            if not any(role in roles for role in group):
                remedy = f"name one with --map {group[0]}=NAME" if mappable else "add one to its rig file"
                raise EupneaError(
                    f"{self.name} needs one of these channels: {', '.join(group)}. {source} has "
                    f"{', '.join(roles) or 'none that is known'}; {remedy}."
                )

    def result(self, recording: Recording, settings: S) -> Result:
        """Analyse, and add what the recording itself says. Live, replayed and stored sessions all come this way."""
        try:
            result = self.analyse(recording, settings)
        except EupneaError as refusal:
            result = Result(self.name, "refused", str(refusal))
        except Exception as error:
            result = Result(self.name, "refused", f"The test {self.name} failed: {type(error).__name__}: {error}")
        marks = [note for note in recording.notes if note.kind == "mark"]
        if used := "; ".join(mark.text for mark in marks if mark.key == USED):
            result = replace(result, findings={**result.findings, "calibrations": used})
        overridden = (mark.text for mark in marks if mark.key == OVERRIDDEN)
        if abort := next((note for note in recording.notes if note.kind == "abort"), None):
            if result.findings.get(VERDICT) == FAILED and any(mark.key == FAILED for mark in marks):
                # A step had been seen to fail, and Stop must not leave the calibration before it in force.
                result = replace(result, status="aborted", reason=f"{result.reason} {abort.text}")
            else:
                # A test may add to the reason what must be done for the patient.
                own = result.status == "aborted" and (result.reason or "").startswith(abort.text)
                reason = result.reason if own else abort.text
                result = replace(result, status="aborted", reason=reason, values={}, intervals={}, findings={})
        logged = (note.text for note in recording.notes if note.kind == "prompt")
        return replace(
            result,
            prompts=tuple(dict.fromkeys((*logged, *result.prompts))),
            warnings=(*overridden, *recording.warnings, *result.warnings),
            simulated=recording.simulated,
        )
