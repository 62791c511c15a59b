"""The vectors and matrix columns of a file, each with the label and the unit that the file gives it."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from ....core.errors import EupneaError
from ....core.units import recognise_unit
from ..labels import guess_role, printable, split_heading
from ..limits import MAX_CHANNELS
from .statements import Statement, Statements, Topic, agreed, is_holder, list_lengths, words_of
from .variables import Address, Numbers, Variables

_FEWEST_SAMPLES = 3
_MOST_VECTORS = 8 * MAX_CHANNELS


@dataclass(frozen=True, eq=False)
class Vector:
    address: Address
    values: Numbers
    among: int
    """The number of columns in its matrix, or of members in its list; otherwise 0."""
    is_column: bool = False
    label: str = ""
    unit: str = ""
    is_labelled: bool = False
    """Its label is more than the name of the matrix or list that it is in."""

    @property
    def path(self) -> str:
        return printable(".".join(self.address))

    @property
    def role(self) -> str | None:
        guess = guess_role(self.label, self.unit)
        return guess.role if guess else None


def find_vectors(variables: Variables, files: Sequence[Statements], file: str) -> list[Vector]:
    """`files` has the file's own statements, and then those of its companions."""
    vectors = []
    for vector in _bare_vectors(variables, files[0]):
        vectors.append(vector)
        if len(vectors) > _MOST_VECTORS:
            raise EupneaError(f"{file} has more than the limit of {_MOST_VECTORS:,} vectors; save the signals alone.")
    return _with_shared_units([_described(vector, files) for vector in vectors], files)


def own(topic: Topic, vector: Vector, files: Sequence[Statements]) -> list[Statement]:
    return next(filter(None, (one.own(topic, vector.address, vector.label, vector.among) for one in files)), [])


def shared(topic: Topic, vector: Vector, files: Sequence[Statements]) -> list[Statement]:
    return next(filter(None, (one.shared(topic, vector.address) for one in files)), [])


def _bare_vectors(variables: Variables, statements: Statements) -> Iterator[Vector]:
    lengths = list_lengths(variables)
    arrays = [(at, one) for at, one in variables.items() if not isinstance(one, str) and at not in statements.addresses]
    # The largest matrix comes first, so that its columns keep their own numbers for --map.
    for address, array in sorted(arrays, key=lambda pair: -pair[1].size if min(pair[1].shape) > 1 else 0):
        columns = array.T if array.shape[0] > array.shape[1] else array
        count, length = columns.shape
        if length < max(_FEWEST_SAMPLES, 2 * count):  # a squarish matrix is an image or a table of results
            continue
        if count == 1:
            lists = [address[:at] for at, name in enumerate(address) if name.isdecimal()]
            yield Vector(address, columns[0], lengths[lists[-1]] if lists else 0)
        else:
            for number, column in enumerate(columns, 1):
                yield Vector((*address, str(number)), column, count, is_column=True)


def _described(vector: Vector, files: Sequence[Statements]) -> Vector:
    telling = [name for name in vector.address if not is_holder(name)]
    name = next((name for name in reversed(telling) if not name.isdecimal()), "")
    label, unit = split_heading(name)
    if (bare := "_".join(word for word in words_of(label).split("_") if not is_holder(word))) and guess_role(
        bare, unit
    ):
        label = label if guess_role(label, unit) else bare  # co2_signal, flowData
    vector = replace(vector, label=label, unit=unit, is_labelled=bool(telling) and not telling[-1].isdecimal())
    # Labels are matched by place alone: the name of a matrix does not single out one of its columns.
    if stated := agreed(own(Topic.LABEL, replace(vector, label=""), files)):
        label, unit = split_heading(str(stated.value))
        if guess_role(label, unit) or not (vector.role and vector.is_labelled):
            vector = replace(vector, label=label, is_labelled=True)
        vector = replace(vector, unit=unit or vector.unit)
    if not vector.unit and (stated := agreed(own(Topic.UNIT, vector, files))):
        return replace(vector, unit=str(stated.value).strip("[]"))
    return vector


def _with_shared_units(vectors: list[Vector], files: Sequence[Statements]) -> list[Vector]:
    """One `units` beside several channels is the unit of the only one that it fits, and otherwise of none."""
    fitting: dict[Statement, list[Vector]] = defaultdict(list)
    for vector in vectors:
        if not vector.unit and (stated := agreed(shared(Topic.UNIT, vector, files))):
            guess = guess_role(vector.label, str(stated.value))
            role = vector.role or (guess.role if guess else None)
            if recognise_unit(role, str(stated.value)) if role else len(vectors) == 1:
                fitting[stated].append(vector)
    units = {fit[0]: str(stated.value) for stated, fit in fitting.items() if len(fit) == 1}
    return [replace(vector, unit=units[vector]) if vector in units else vector for vector in vectors]
