"""A bounded store of results, for work that many species of a survey have in common."""

import hashlib
from collections import OrderedDict
from collections.abc import Callable, Hashable, Mapping
from typing import Any, TypeVar, TypeVarTuple, cast

import numpy as np
import pandas as pd

MOST_BYTES = 200_000_000
_OVERHEAD = 1000
"""Bytes that are counted for an object whose size is not known."""

Found = TypeVar("Found")
Arguments = TypeVarTuple("Arguments")


class Memo:
    """The results of pure functions, of which the least recently used go when it is full.

    Arrays and frames are told apart by their content, and other arguments as a dictionary's keys
    are. A result is shared by all callers, so its arrays are made read-only.

    >>> memo = Memo()
    >>> memo(np.cumsum, np.arange(3)) is memo(np.cumsum, np.arange(3))
    True
    """

    def __init__(self, most_bytes: int = MOST_BYTES) -> None:
        self.most_bytes, self.bytes = most_bytes, 0
        self._kept: OrderedDict[Hashable, tuple[object, int]] = OrderedDict()

    def __call__(self, function: Callable[[*Arguments], Found], *arguments: *Arguments) -> Found:
        return self.get((function, *arguments), lambda: function(*arguments))

    def get(self, depends_on: tuple[object, ...], make: Callable[[], Found]) -> Found:
        """What `make` gives, which nothing may alter but `depends_on` and the memo's owner."""
        key = _key(depends_on)
        if key in self._kept:
            self._kept.move_to_end(key)
            return cast(Found, self._kept[key][0])
        found = make()
        if (size := _OVERHEAD + _seal(found)) <= self.most_bytes:
            self._kept[key] = found, size
            self.bytes += size
        while self.bytes > self.most_bytes:
            self.bytes -= self._kept.popitem(last=False)[1][1]
        return found


def _key(value: Any) -> Hashable:
    if isinstance(value, tuple | list):
        return tuple(map(_key, value))
    if isinstance(value, pd.DataFrame):
        return _key([value.index, *((name, column.to_numpy()) for name, column in value.items())])
    if isinstance(value, pd.Series):
        return _key([value.index, value.to_numpy()])
    if isinstance(value, pd.Index):
        return _key(value.to_numpy())
    if isinstance(value, np.ndarray):
        content = repr(value.tolist()).encode() if value.dtype.hasobject else value.tobytes()
        return value.dtype, value.shape, hashlib.sha256(content).digest()
    return cast(Hashable, value)


def _seal(value: Any) -> int:
    """Make the arrays in a result read-only, and return about how many bytes it takes."""
    if isinstance(value, np.ndarray):
        if value.dtype.hasobject:
            return _OVERHEAD * value.size
        value.flags.writeable = False
        return value.nbytes
    if isinstance(value, pd.DataFrame | pd.Series | pd.Index):
        return _OVERHEAD + 16 * value.size
    if isinstance(value, tuple | list):
        return sum(map(_seal, value))
    if isinstance(value, Mapping):
        return _seal(list(value.values()))
    return _OVERHEAD + (_seal(vars(value)) if hasattr(value, "__dataclass_fields__") else 0)
