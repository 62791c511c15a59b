"""The variables that say something about a channel, and which channel each of them means.

An address is reduced to its subject by dropping the words that only hold things, and the word that says what is
stated. `data.co2.y`, `co2_units`, `param.samplingrate.co2` and `meta.sensor.co2.units` all have the subject `co2`.
A bare `fs` has an empty subject, and so speaks of everything.
"""

import re
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from enum import Enum, auto

from ..labels import printable
from ..limits import MAX_CHANNELS
from .variables import Address, Numbers, Variables


class Topic(Enum):
    RATE = auto()
    INTERVAL = auto()
    VAGUE_RATE = auto()
    """It may as well be the rate of breathing."""
    UNIT = auto()
    LABEL = auto()
    SCALE = auto()


_TOPICS = {
    Topic.RATE: r"(fs|sr|srate|sfreq|fsamp(le)?|samp(le|ling)?_?(rates?|freq|frequency))(_?hz)?",
    Topic.INTERVAL: r"dt|isi|interval|samp(le|ling)_?(interval|period)",
    Topic.VAGUE_RATE: r"(rate|freq|frequency)(_?hz)?|hz",
    Topic.UNIT: r"units?|unit_?(names?|labels?)",
    Topic.LABEL: r"((col|column|ch|chan|channel|var|variable|signal)_?)?(labels?|names?|titles?|headers?)|"
    r"columns|channels",
    Topic.SCALE: r"gain|scale|scale_?factor",
}
_PATTERNS = {
    topic: re.compile(rf"(?:{words})(?:_(?P<after>.+))?|(?P<before>.+?_|[xy])(?:{words})")
    for topic, words in _TOPICS.items()
}
_HOLDERS = re.compile(
    r"y|data|values?|samples|signals?|sig|wave(form)?s?|trace|channels?|sensors?|param(eter)?s?|meta(data)?|info|"
    r"header|hdr|settings|config|cfg"
)
_NUMBER = re.compile(r"(\d+\.?\d*)\s*(hz)?", re.IGNORECASE)
_LONGEST_WORD = 120
_MOST_RIVALS = 16


@dataclass(frozen=True)
class Statement:
    address: Address
    value: float | str
    among: int
    """The length of the list that it is in, or 0."""


def words_of(name: str) -> str:
    """Both `co2SampleRate` and "CO2 sample rate" as `co2_sample_rate`."""
    parted = re.sub(r"(?<=[a-z0-9])(?=[A-Z][a-z])", "_", name[:_LONGEST_WORD])
    return re.sub(r"[\W_]+", "_", parted.casefold()).strip("_")


def is_holder(name: str) -> bool:
    return bool(_HOLDERS.fullmatch(name.casefold()))


def subject_of(address: Iterable[str]) -> Address:
    kept = ("".join(word for word in words_of(name).split("_") if not is_holder(word)) for name in address)
    return tuple(filter(None, kept))


def list_lengths(variables: Variables) -> Counter[Address]:
    members = {address[: at + 1] for address in variables for at, name in enumerate(address) if name.isdecimal()}
    return Counter(member[:-1] for member in members)


class Statements:
    """Those of one file."""

    def __init__(self, variables: Variables) -> None:
        self.addresses: set[Address] = set()
        self._by_subject: dict[tuple[Topic, Address], list[Statement]] = defaultdict(list)
        lengths = list_lengths(variables)
        for address, value in variables.items():
            for topic, subject, statement in _statements(address, value):
                self.addresses.add(address)
                if not statement.among and (numbers := [at for at, name in enumerate(address) if name.isdecimal()]):
                    statement = Statement(address, statement.value, lengths[address[: numbers[-1]]])
                if len(rivals := self._by_subject[topic, subject]) < _MOST_RIVALS:
                    rivals.append(statement)

    def own(self, topic: Topic, address: Address, label: str = "", among: int = 0) -> list[Statement]:
        """Those that single out the value at `address`: by its subject, its label, or its place among so many."""
        subject = subject_of(address)
        names = dict.fromkeys((subject[-1:], subject_of([label]) or subject[-1:]))
        for scope in range(max(len(subject) - 1, 0), -1, -1):
            for name in names:
                found = self._by_subject.get((topic, (*subject[:scope], *name)), [])
                if name and name[0].isdecimal():
                    found = [one for one in found if one.among == among]
                if found:
                    return _nearest(found, address)
        return []

    def shared(self, topic: Topic, address: Address) -> list[Statement]:
        """Those of the innermost struct around `address` that has any."""
        subject = subject_of(address)
        scopes = (self._by_subject.get((topic, subject[:scope])) for scope in range(len(subject) - 1, -1, -1))
        return _nearest(next(filter(None, scopes), []), address)


def agreed(found: Sequence[Statement]) -> Statement | None:
    """To choose between statements that differ would be to guess."""
    return found[0] if len({one.value for one in found}) == 1 else None


def kinship(one: Address, other: Address) -> int:
    """How many leading names they share."""
    pairs = list(zip(one, other, strict=False))
    return next((at for at, (mine, theirs) in enumerate(pairs) if mine != theirs), len(pairs))


def _nearest(found: Sequence[Statement], address: Address) -> list[Statement]:
    closest = max((kinship(one.address, address) for one in found), default=0)
    return [one for one in found if kinship(one.address, address) == closest]


def _statements(address: Address, value: Numbers | str) -> Iterator[tuple[Topic, Address, Statement]]:
    for at in range(len(address) - 1, -1, -1):
        words = words_of(address[at])
        for topic, pattern in _PATTERNS.items():
            if match := pattern.fullmatch(words):
                # The numbers in `labels.co2.x` have a topic's word around them, and are no labels.
                if not (said := _said(topic, value)):
                    continue
                subject = subject_of((*address[:at], match["before"] or match["after"] or "", *address[at + 1 :]))
                if len(said) == 1:
                    yield topic, subject, Statement(address, said[0], 0)
                else:
                    for number, one in enumerate(said, 1):
                        yield topic, (*subject, str(number)), Statement(address, one, len(said))
                return


def _said(topic: Topic, value: Numbers | str) -> Sequence[float | str]:
    if topic in (Topic.UNIT, Topic.LABEL):
        return [text] if isinstance(value, str) and (text := printable(value[:_LONGEST_WORD])) else []
    if isinstance(value, str):
        return [float(match[1])] if (match := _NUMBER.fullmatch(value.strip()[:_LONGEST_WORD])) else []
    # A vector called `heart_rate` or `flow_rate` is a channel.
    most = MAX_CHANNELS if topic is Topic.RATE else 1
    return [float(one) for one in value.flat] if value.size <= most else []
