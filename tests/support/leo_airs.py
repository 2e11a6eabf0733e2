"""AIRS Level 1B and 1C files: HDF4 arrays, with tables for the one-dimensional fields."""

import numpy as np
from pyhdf.HDF import HC, HDF
from pyhdf.SD import SD, SDC
from pyhdf.VS import VS
from support.leo_swath import ANGLES, seconds_since, stamp, tai_minus_utc

# Where each sorted channel lies in a Level 1B file: two detector arrays overlap.
L1B_ORDER = np.r_[0:1100, 1100:1140:2, 1101:1140:2, 1140:2378]
_TYPES = {"f4": SDC.FLOAT32, "f8": SDC.FLOAT64, "i4": SDC.INT32, "u1": SDC.UINT8}


def write_airs(footprints, folder, *, compress=False, **fields):
    """Level 1B for 2,378 channels, else Level 1C. `fields` replace the file's; None leaves one out."""
    times, size = footprints["time"].values, footprints.sizes["wavenumber"]
    level, order = ("L1B", L1B_ORDER) if size == 2378 else ("L1C", np.arange(size))
    path = folder / f"AIRS.{stamp(times[0], '%Y.%m.%d')}.240.{level}.AIRS_Rad.v5.0.25.0.G24081.hdf"
    shape = (times.size // 90, 90)
    seconds = seconds_since(times, "1993-01-01") + tai_minus_utc(times) - 27
    content = {
        "radiances": footprints["radiance"].values[:, order].reshape(*shape, size).astype("f4"),
        "Time": seconds.reshape(shape),
        "state": np.zeros(shape, "i4"),
        "nominal_freq": footprints["wavenumber"].values[order].astype("f4"),
        "spectral_freq": np.full(size, -9999, "f4"),
    }
    names = ("Latitude", "Longitude", "satzen", "satazi", "solzen", "solazi")
    for ours, theirs in zip(ANGLES, names, strict=True):
        content[theirs] = (
            footprints[ours].values.reshape(shape).astype("f8" if theirs[0] == "L" else "f4")
        )
    if level == "L1B":
        content["CalFlag"] = np.zeros((shape[0], size), "u1")
        content["CalChanSummary"] = content["ExcludedChans"] = np.zeros(size, "u1")
    content = {name: values for name, values in (content | fields).items() if values is not None}

    arrays = SD(str(path), SDC.WRITE | SDC.CREATE | SDC.TRUNC)
    for name, values in content.items():
        if values.ndim > 1:
            array = arrays.create(name, _TYPES[values.dtype.str[1:]], values.shape)
            if compress:
                array.setcompress(SDC.COMP_DEFLATE, 1)
            array[:] = values
            array.endaccess()
    arrays.end()
    file = HDF(str(path), HC.WRITE)
    tables = VS(file)
    for name, values in content.items():
        if values.ndim == 1:
            table = tables.create(name, [(name, _TYPES[values.dtype.str[1:]], 1)])
            table.write(values[:, None].tolist())
            table.detach()
    tables.end()
    file.close()
    return path
