"""Sorted sets of integers."""

from __future__ import annotations

import operator
import sys
from collections.abc import Callable, Iterator
from functools import cached_property
from typing import TYPE_CHECKING, Any, SupportsIndex, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from . import _native
from ._numbers import BATCH, LARGEST, Integers, batches, between, position, whole, wholes
from ._settings import Options, StrPath
from ._stored import Recipe, Stored

if TYPE_CHECKING:
    from typing_extensions import Unpack

_OPERATORS = {"&": operator.and_, "|": operator.or_, "^": operator.xor, "-": operator.sub}
# Expressions are evaluated by recursion, so one that nests deeper is computed first.
_DEEPEST = 64


class Set(Stored):
    """Integers from 0 to 2**64 - 1 in ascending order, with rank and select.

    `&`, `|`, `^` and `-` give a set that is computed as it is counted, listed or saved. Any other
    question writes it to a temporary file first. Indices and slices go by position.
    """

    _KIND = "set"
    _expr: _native.Expr | None = None
    _depth = 0

    def _open(self, file: _native.File) -> None:
        self._set = _native.Set(file)

    @classmethod
    def from_values(
        cls,
        values: Integers,
        path: StrPath | None = None,
        *,
        multiset: bool = False,
        **options: Unpack[Options],
    ) -> Set:
        """Builds from values in any order. Repeats are dropped unless `multiset`."""
        return cls._write(
            lambda *target: _native.Set.build(batches(values), multiset, *target), path, options
        )

    @classmethod
    def _of(cls, content: _native.Set | _native.Expr, recipe: Recipe) -> Set:
        derived = cls._derived(recipe)
        if isinstance(content, _native.Set):
            derived._set = content
        else:
            derived._expr = content
        return derived

    @cached_property
    def _set(self) -> _native.Set:
        """Only an expression comes here: any other set has its value from the start."""
        self._computed = self.save(None)
        self._expr = None
        return self._computed._set

    def save(self, path: StrPath | None, **options: Unpack[Options]) -> Set:
        """Writes the values to a file of their own, and opens that."""
        return self._write((self._expr or self._set).write, path, options)

    def export(self, path: StrPath) -> None:
        """Writes `.roaring`, `.roaring64`, `.npy` or else text, by the ending."""
        self._set.export(path)

    @overload
    def rank(self, value: NDArray[Any]) -> NDArray[np.uint64]: ...  # type: ignore[overload-overlap]
    @overload
    def rank(self, value: SupportsIndex) -> int: ...
    @overload
    def rank(self, value: Integers) -> NDArray[np.uint64]: ...
    def rank(self, value: Any) -> Any:
        """The number of values below `value`, or below each of an array."""
        return _one_or_many(value, self._set.rank, self._set.rank_many)

    @overload
    def select(self, index: NDArray[Any]) -> NDArray[np.uint64]: ...  # type: ignore[overload-overlap]
    @overload
    def select(self, index: SupportsIndex) -> int: ...
    @overload
    def select(self, index: Integers) -> NDArray[np.uint64]: ...
    def select(self, index: Any) -> Any:
        """The value at the position `index`, or at each of an array. Each must exist."""
        return _one_or_many(index, self._set.select, self._set.select_many)

    @overload
    def contains(self, value: NDArray[Any]) -> NDArray[np.bool_]: ...  # type: ignore[overload-overlap]
    @overload
    def contains(self, value: SupportsIndex) -> bool: ...
    @overload
    def contains(self, value: Integers) -> NDArray[np.bool_]: ...
    def contains(self, value: Any) -> Any:
        """Whether `value` is present, or each of an array."""
        return _one_or_many(value, self._set.contains, self._set.contains_many)

    def next(self, value: SupportsIndex) -> int | None:
        """The least value that is `value` or more."""
        return self._set.next(whole(value))

    def prev(self, value: SupportsIndex) -> int | None:
        """The greatest value that is `value` or less."""
        return self._set.prev(whole(value))

    def count(self, start: SupportsIndex | None = None, stop: SupportsIndex | None = None) -> int:
        """The number of values from `start` up to `stop`, which is left out."""
        return self._set.count(between(start, stop))

    def range(
        self, start: SupportsIndex | None = None, stop: SupportsIndex | None = None
    ) -> NDArray[np.uint64]:
        """The values from `start` up to `stop`, which is left out."""
        first = self._set.rank(between(start, stop)[0])
        return self._set.values(first).take(self.count(start, stop))

    def to_numpy(self) -> NDArray[np.uint64]:
        """All the values."""
        return self._values().take(sys.maxsize)

    def _values(self) -> _native.Values:
        return expr.values() if (expr := self._expr) else self._set.values(0)

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return np.asarray(self.to_numpy(), dtype)

    def __iter__(self) -> Iterator[int]:
        values, size = self._values(), 64
        while len(batch := values.take(size)):
            yield from batch.tolist()
            size = min(2 * size, BATCH)

    @cached_property
    def _length(self) -> int:
        return (self._expr or self._set).len()

    def __len__(self) -> int:
        return self._length

    def __bool__(self) -> bool:
        return len(self._values().take(1)) > 0

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Set):
            return NotImplemented
        ours, theirs = self._values(), other._values()
        while np.array_equal(batch := ours.take(BATCH), theirs.take(BATCH)):
            if not len(batch):
                return True
        return False

    def __hash__(self) -> int:
        return hash(len(self))

    def __contains__(self, value: object) -> bool:
        if isinstance(value, float) and value.is_integer():
            value = int(value)
        if not isinstance(value, SupportsIndex):
            return False
        return 0 <= (number := operator.index(value)) <= LARGEST and self._set.contains(number)

    @overload
    def __getitem__(self, key: SupportsIndex) -> int: ...
    @overload
    def __getitem__(self, key: slice) -> NDArray[np.uint64]: ...
    def __getitem__(self, key: SupportsIndex | slice) -> int | NDArray[np.uint64]:
        length = self._set.len()
        if not isinstance(key, slice):
            return self._set.select(position(key, length, "position"))
        start, stop, step = key.indices(length)
        if step == 1:
            return self._set.values(start).take(max(stop - start, 0))
        return self.select(np.arange(start, stop, step))

    def _combine(self, symbol: str, other: Set) -> Set:
        if not isinstance(other, Set):
            return NotImplemented
        (a, depth_a), (b, depth_b) = self._operand(), other._operand()
        combined = Set._of(
            (a._expr or a._set.expr()).combine(symbol, b._expr or b._set.expr()),
            (_OPERATORS[symbol], (a, b)),
        )
        combined._depth = max(depth_a, depth_b) + 1
        return combined

    def _operand(self) -> tuple[Set, int]:
        return (self, self._depth) if self._depth < _DEEPEST else (self.save(None), 0)

    def __and__(self, other: Set) -> Set:
        return self._combine("&", other)

    def __or__(self, other: Set) -> Set:
        return self._combine("|", other)

    def __xor__(self, other: Set) -> Set:
        return self._combine("^", other)

    def __sub__(self, other: Set) -> Set:
        return self._combine("-", other)

    def __repr__(self) -> str:
        return self._describe("not yet computed" if self._expr else f"{self._length} values")


def _one_or_many(
    keys: Any, one: Callable[[int], object], many: Callable[[NDArray[np.uint64]], NDArray[Any]]
) -> object:
    if not hasattr(keys, "__iter__"):
        return one(whole(keys))
    array = wholes(keys)
    return many(array.ravel()).reshape(array.shape)
