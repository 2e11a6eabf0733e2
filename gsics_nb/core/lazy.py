"""Variables that are read only when, and only where, they are indexed."""

from collections.abc import Callable
from typing import Any

import numpy as np
import xarray as xr
from numpy.typing import DTypeLike, NDArray
from xarray.backends import BackendArray
from xarray.core import indexing

Reader = Callable[..., NDArray[Any]]


class _LazyArray(BackendArray):
    def __init__(self, shape: tuple[int, ...], dtype: DTypeLike, read: Reader) -> None:
        self.shape = shape
        self.dtype = np.dtype(dtype)
        self._read = read

    def __getitem__(self, key: indexing.ExplicitIndexer) -> Any:
        return indexing.explicit_indexing_adapter(
            key, self.shape, indexing.IndexingSupport.OUTER, self._outer
        )

    def _outer(self, key: tuple[Any, ...]) -> NDArray[Any]:
        wanted = [np.arange(size)[part] for size, part in zip(self.shape, key, strict=True)]
        if any(index.size == 0 for index in wanted):
            return np.empty([index.size for index in wanted if index.ndim], self.dtype)
        ascending = [i if i.ndim and (i[1:] > i[:-1]).all() else np.unique(i) for i in wanted]
        block = np.asarray(self._read(*ascending), self.dtype)
        for axis in reversed(range(len(wanted))):
            if not np.array_equal(wanted[axis], ascending[axis]):
                block = block.take(np.searchsorted(ascending[axis], wanted[axis]), axis)
        return block


def lazy_variable(
    dims: tuple[str, ...], shape: tuple[int, ...], read: Reader, dtype: DTypeLike = np.float32
) -> xr.Variable:
    """A Variable backed by `read`.

    `read` gets one non-empty, strictly ascending index array per dimension and returns their
    outer product. It should raise `InputError` if the file turns out to be damaged.
    """
    return xr.Variable(dims, indexing.LazilyIndexedArray(_LazyArray(shape, dtype, read)))
