"""Single numbers in and out of an array. Indexing the array itself costs more than a step's arithmetic."""

from ...core.channels import Samples


def floats_of(array: Samples) -> "memoryview[float]":
    """The array's own memory, as one row."""
    return array.data.cast("B").cast("d")
