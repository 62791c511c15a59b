"""A truth that is worked out only if someone reads it. Every tick carries one, and only a test's last is read."""

from collections.abc import Callable, Iterator, Mapping
from functools import cached_property
from typing import Any


class Deferred(Mapping[str, float]):
    def __init__(self, reckon: Callable[[], dict[str, float]]) -> None:
        """`reckon` may be called late, and from another thread, so it must use nothing that goes on changing."""
        self._reckon = reckon

    @cached_property
    def _values(self) -> dict[str, float]:
        return self._reckon()

    def __getitem__(self, name: str) -> float:
        return self._values[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def __reduce__(self) -> tuple[Any, ...]:
        return dict, (self._values,)
