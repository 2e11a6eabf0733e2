"""What a user's rule is handed, and the checks of what it gives back."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import xarray as xr

from gsics_nb.basics.radiance import Array
from gsics_nb.plumbing.rows import DIMS, Rows, Scenes


class Refused(Exception):
    """What is wrong with a rule, as the rest of a sentence that begins with its name."""


def handed(value: Any, first: Any) -> Any:
    """A copy that the rule may change. Beside collocations, an array gets their dimensions."""
    if isinstance(value, np.ndarray):
        labelled = isinstance(first, Scenes) and value.ndim == 2
        return xr.DataArray(value.copy(), first.labels(), DIMS) if labelled else value.copy()
    if isinstance(value, xr.Dataset):
        return value.copy(deep="radiance" not in value)  # an image's pixels may be on disk
    return value.dataset() if isinstance(value, Rows) else value


def checked(slot: str, result: Any, first: Any, *others: Any) -> Any:
    """A rule's result in the form that the built-in options give."""
    if result is None:
        raise Refused("returned nothing; it needs a return statement")
    match slot:
        case "field_of_regard":
            return _truth(_shaped(result, np.shape(first)))
        case "search":
            return _pixels(_shaped(result, (2, others[0].size)), first)
        case "time_match":
            return _by_collocation(result, first)
        case "gap_filling":
            count, missing = len(others[0]), others[1].size
            filled = hasattr(result, "novelty")  # from an edited log_linear or pcr
            return result if filled else _shaped(result, (count, missing), (count, 1), (count,))
        case "spatial_weighting":
            weights = _shaped(result, first.shape, first.shape[1:])
            return np.nan_to_num(_not_negative(weights, "weight"))
        case "angle_adjustment":
            return _shaped(result, first.shape)
        case "temporal_matching":
            return _not_negative(_shaped(result, first.shape), "standard deviation")
        case "uniformity" | "variance":
            what = "variance" if slot == "variance" else "weight"
            return _not_negative(_by_collocation(result, first), what)
        case "standard_scene":
            count = first.sizes["channel"]
            return _between(np.broadcast_to(_shaped(result, (count,), ()), count), 150, 400, "K")
        case "smoothing_period":
            return float(_between(_shaped(result, ()), 0, np.inf, "days"))
        case "fit":
            return _coefficients(list(result) if np.iterable(result) else [result])
        case "smoothing":
            values, matrix = result if isinstance(result, tuple) else (result, None)
            values = _shaped(values, others[0].shape[1:])
            return values, matrix if matrix is None else _covariance(matrix, values.size)
    if isinstance(result, Iterator):
        return iter([(name, checked(slot, verdict, first)) for name, verdict in result])
    return result if result is True else _truth(_by_collocation(result, first))


def _shaped(result: Any, *shapes: tuple[int, ...]) -> Array:
    try:
        values: Array = np.ma.filled(np.ma.asarray(result, float), np.nan)
    except (TypeError, ValueError):
        raise Refused(f"returned a {type(result).__name__}, not an array of numbers") from None
    if values.shape not in shapes:
        raise Refused(f"returned the shape {values.shape}, but must return {shapes[0]}")
    return values


def _by_collocation(result: Any, collocations: Rows | xr.Dataset) -> Array:
    sizes = {dim: collocations.sizes[dim] for dim in DIMS if dim in collocations.sizes}
    if isinstance(result, xr.DataArray) and result.dims:
        if "channel" in result.indexes and "channel" in sizes:
            result = result.reindex(channel=np.asarray(collocations.channel))
        if any(size != sizes.get(str(dim)) for dim, size in result.sizes.items()):
            advice = "keep every row, and reject with 0 or False"
            raise Refused(f"returned the shape {dict(result.sizes)}, not {sizes}; {advice}")
        result = result.sortby(DIMS[0]) if DIMS[0] in result.indexes else result
        result = result.variable.set_dims(sizes).values
    shape = tuple(sizes.values())
    values = _shaped(result, shape, shape[:1], (shape[0], 1))
    return np.broadcast_to(values.T, shape[::-1]).T if len(shape) == 2 else values.reshape(shape)


def _truth(values: Array) -> Array:
    if not np.isin(values, (0, 1)).all():
        raise Refused("returned numbers, but must return True or False")
    return values == 1


def _not_negative(values: Array, what: str) -> Array:
    if count := (values < 0).sum():
        raise Refused(f"returned a negative {what} in {count} of {values.size} places")
    if count := np.isinf(values).sum():
        raise Refused(f"returned an infinite {what} in {count} of {values.size} places")
    return values


def _between(values: Array, low: float, high: float, unit: str) -> Array:
    if (wrong := values[~((values >= low) & (values <= high))]).size:
        raise Refused(f"returned {wrong[0]:g}, but must return {low:g} to {high:g} {unit}")
    return values


def _pixels(found: Array, image: xr.Dataset) -> Array:
    last = np.array([[image.sizes["y"] - 1], [image.sizes["x"] - 1]])
    if not ((found == np.rint(found)) & (found >= -1) & (found <= last)).all():
        raise Refused("returned a row or a column that the image lacks; -1 stands for no pixel")
    return found.astype(int)


def _coefficients(parts: list[Any]) -> tuple[Array, Array | None]:
    matrix = parts.pop() if parts and np.ndim(parts[-1]) == 2 else None
    if len(parts) not in (2, 3) or any(np.ndim(part) for part in parts):
        raise Refused("must return the offset and the slope, and may add their covariance matrix")
    values = _shaped(parts, (len(parts),))
    return values, matrix if matrix is None else _covariance(matrix, len(parts))


def _covariance(matrix: Any, size: int) -> Array:
    _not_negative(np.diag(values := _shaped(matrix, (size, size))), "variance")
    return values
