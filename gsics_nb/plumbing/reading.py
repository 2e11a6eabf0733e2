"""Reading only the pixels and spectra that collocations need, in bounded memory."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
import xarray as xr

from gsics_nb.basics.radiance import Array
from gsics_nb.core.resources import unreadable
from gsics_nb.errors import GsicsError

_STRIP_ROWS = 128  # at least, so that small chunks do not mean many small reads
_DASK_STRIP_PIXELS = 2**24  # each compute is slow to start, so there are few
_BLOCK_PIXELS = 2**21  # of several channels, read at once
_BOX_PIXELS = 2**24  # held at once, unless one channel has more
_SPECTRUM_VALUES = 2**21  # in one batch; larger ones fragment the memory of a long run


def input_names(dataset: xr.Dataset) -> list[str]:
    """The names of the files behind a Dataset."""
    inputs = dataset.attrs.get("inputs", "")
    return inputs.splitlines() if isinstance(inputs, str) else [str(name) for name in inputs]


def _load(dataset: xr.Dataset, dims: tuple[str, ...], **where: Any) -> Array:
    try:
        part = dataset["radiance"].variable.isel(where)
        return np.asarray(part.values).transpose(part.get_axis_num(dims))
    except (GsicsError, MemoryError):
        raise
    except Exception as error:  # each format's library has its own errors for damaged data
        if not (names := input_names(dataset)):
            raise
        raise unreadable(names[0], error, f"its radiances could not be read ({error})") from error


def _chunk_shape(image: xr.Dataset) -> tuple[int, int, int]:
    """The channels, rows and columns that are best read together."""
    radiance, width = image["radiance"], image.sizes["x"]
    if radiance.chunks:
        rows = radiance.chunksizes["y"][0]
        return (
            radiance.chunksizes["channel"][0],
            rows * max(_DASK_STRIP_PIXELS // (rows * width), 1),
            width,
        )
    chunks = radiance.encoding.get("preferred_chunks", {})
    channels, rows, columns = (int(np.max(chunks.get(dim, 1))) for dim in ("channel", "y", "x"))
    return channels, rows * -(-_STRIP_ROWS // rows), columns if "x" in chunks else width


def read_boxes(
    image: xr.Dataset, channels: Sequence[int], row: Array, column: Array, box: tuple[int, int]
) -> Iterator[tuple[int, Array]]:
    """Each channel's number with its boxes (n, rows, columns); NaN beyond the image's edge."""
    depth, height, width = _chunk_shape(image)
    rows = row[:, None] + np.arange(box[1]) - box[1] // 2
    columns = column[:, None] + np.arange(box[0]) - box[0] // 2
    blocks = list(_blocks(rows, columns, height, width, image.sizes["y"], image.sizes["x"]))
    largest = max(((y.stop - y.start) * (x.stop - x.start) for y, x, _ in blocks), default=1)
    depth *= max(_BLOCK_PIXELS // (depth * largest), 1)  # each read costs a millisecond to set up
    together = max(_BOX_PIXELS // max(rows.size * box[0], 1), 1)
    dtype = np.result_type(image["radiance"].dtype, np.float32)
    for layer in sorted({channel // depth for channel in channels}):
        in_layer = sorted(channel for channel in channels if channel // depth == layer)
        for first in range(0, len(in_layer), together):
            group = in_layer[first : first + together]
            boxes = np.full((len(group), row.size * box[1] * box[0]), np.nan, dtype)
            in_a_row = group[-1] - group[0] < len(group)
            wanted = slice(group[0], group[-1] + 1) if in_a_row else group
            for y, x, which in blocks:
                block = _load(image, ("channel", "y", "x"), channel=wanted, y=y, x=x)
                r, c = rows[which, :, None] - y.start, columns[which, None, :] - x.start
                inside = (r >= 0) & (r < block.shape[1]) & (c >= 0) & (c < block.shape[2])
                cells = which[:, None] * inside[0].size + np.arange(inside[0].size)
                source, target = (
                    (r * block.shape[2] + c)[inside],
                    cells[inside.reshape(cells.shape)],
                )
                for pixels, band in zip(boxes, block, strict=True):
                    pixels[target] = band.take(source)
            yield from zip(group, boxes.reshape(len(group), row.size, box[1], box[0]), strict=True)


def _blocks(
    rows: Array, columns: Array, height: int, width: int, size_y: int, size_x: int
) -> Iterator[tuple[slice, slice, Array]]:
    """Rectangles that cover all boxes and share no chunk, each with the boxes that it touches."""
    top, bottom = rows[:, 0].clip(0), rows[:, -1].clip(None, size_y - 1)
    left, right = columns[:, 0].clip(0), columns[:, -1].clip(None, size_x - 1)
    for start in range(0, size_y, height):
        which = np.flatnonzero((bottom >= start) & (top < start + height))
        if not which.size:
            continue
        which = which[np.argsort(left[which], kind="stable")]
        # Split the strip only where a whole chunk, and enough to repay another read, is skipped.
        before, after = right[which[:-1]], left[which[1:]]
        apart = (after // width - before // width > 1) & (after - before > _STRIP_ROWS)
        for run in np.split(which, np.flatnonzero(apart) + 1):
            y = slice(
                int(max(top[run].min(), start)), int(min(bottom[run].max() + 1, start + height))
            )
            yield y, slice(int(left[run].min()), int(right[run].max() + 1)), run


def read_spectra(
    granules: Sequence[xr.Dataset], granule: Array, footprint: Array
) -> Iterator[tuple[Array, Array, Array]]:
    """Batches of (positions in `footprint`, wavenumbers, spectra).

    Short granules with the same wavenumbers share a batch.
    """
    grids: dict[bytes, list[int]] = {}
    for number in np.unique(granule):
        grids.setdefault(granules[number]["wavenumber"].values.tobytes(), []).append(number)
    for numbers in grids.values():
        wavenumber = granules[numbers[0]]["wavenumber"].values
        wanted = np.flatnonzero(np.isin(granule, numbers))
        wanted = wanted[np.lexsort((footprint[wanted], granule[wanted]))]
        for batch in np.array_split(wanted, -(-wanted.size * wavenumber.size // _SPECTRUM_VALUES)):
            parts = []
            for n in np.unique(granule[batch]):
                rows = footprint[batch][granule[batch] == n]
                parts.append(_load(granules[n], ("footprint", "wavenumber"), footprint=rows))
            yield batch, wavenumber, np.concatenate(parts) if len(parts) > 1 else parts[0]
