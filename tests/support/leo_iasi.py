"""IASI Level 1C files: EPS native and EUMETSAT's netCDF."""

import struct

import netCDF4
import numpy as np
from support.leo_swath import seconds_since, stamp

SPACECRAFT = {"Metop-A": "M02", "Metop-B": "M01", "Metop-C": "M03"}
# First and last channel, from 1, and the power of ten, as in real messages of 2012.
SCALE_BANDS = [(1, 3340, 7), (3341, 6428, 8), (6429, 6960, 9), (6961, 8140, 8), (8141, 8461, 9)]


def counts_of(radiance):
    """8,700 slots for each spectrum, of W m-2 sr-1 (m-1)-1 times a power of ten."""
    counts = np.zeros((len(radiance), 8700), "i2")
    for first, last, power in SCALE_BANDS:
        scaled = np.round(radiance[:, first - 1 : last] * 1e-5 * 10.0**power)
        assert np.abs(scaled).max() < 32767
        counts[:, first - 1 : last] = scaled
    return counts


def _scale_table():
    table = np.zeros((3, 10), "i2")
    table[:, :5] = (np.array(SCALE_BANDS) + [2580, 2580, 0]).T
    return table


def _cds(time):
    milliseconds = round(seconds_since(time, "2000-01-01") * 1e3)
    return struct.pack(">HI", *divmod(milliseconds, 86_400_000))


def record(kind, group, subclass, version, body, times=bytes(12)):
    return struct.pack(">BBBBI", kind, group, subclass, version, 20 + len(body)) + times + body


def _scan_line(line, version, flags, degraded, calibrating):
    """The fields in their order. Those that no reader needs are a run of bytes that is not zero."""

    def other(size):
        return b"\x5a" * size

    def pairs(first, second):
        return np.round(np.c_[line[first], line[second]] * 1e6).astype(">i4").tobytes()

    times, new = line["time"].values[::4], version == 5
    body = b"".join(
        [
            bytes([0, degraded, 0, 0, calibrating, 161]),
            other(8942 - 26),
            b"".join(_cds(time + np.timedelta64(3, "s")) for time in times),  # on-board UTC
            b"".join(map(_cds, times)),
            other(255260 - 9302),
            (flags if new else flags.max(axis=1)).astype("u1").tobytes(),
            bytes(240 * new),  # the detailed flags
            other(33),  # quality indices
            pairs("longitude", "latitude"),
            pairs("zenith", "azimuth"),
            other(30 * 25 * 2 * 4),  # the imager's angles
            pairs("solar_zenith", "solar_azimuth"),
            other(2 * 30 * 25 * 2 * 4),
            struct.pack(">Ibiii", 7_200_000, 2, 2500, 2581, 11041),
            counts_of(line["radiance"].values).astype(">i2").tobytes(),
        ]
    )
    size = {3: 2727649, 4: 2727768, 5: 2728908}[version]
    body += other(size - 20 - len(body))
    return record(8, 8, 2, version, body, _cds(times[0]) + _cds(times[-1]))


def write_iasi_native(
    footprints, folder, *, version=5, flags=None, dummies=(), degraded=(), calibrating=(), header=()
):
    """`flags` is (footprint, band). A dummy record goes before each line that `dummies` names."""
    size, craft = footprints.sizes["footprint"], SPACECRAFT[footprints.attrs["platform"]]
    flags = np.zeros((size, 3)) if flags is None else flags
    start, end = (stamp(time, "%Y%m%d%H%M%SZ") for time in footprints["time"].values[[0, -1]])
    path = folder / f"IASI_xxx_1C_{craft}_{start}_{end}_N_O_{end}.nat"
    scales = struct.pack(">h", 5) + _scale_table().astype(">i2").tobytes() + struct.pack(">h", 9)
    with path.open("wb") as file:
        file.seek(3307)
        file.write(record(3, 0, 0, 1, bytes(7)) * 3)
        file.write(record(5, 8, 0, 2, bytes(228326)) + record(5, 8, 1, 2, scales))
        for number in range(size // 120):
            rows = slice(120 * number, 120 * number + 120)
            file.write(record(8, 13, 1, 2, b"\0") * (number in dummies))
            marks = (flags[rows], number in degraded, number in calibrating)
            file.write(_scan_line(footprints.isel(footprint=rows), version, *marks))
        fields = {"PRODUCT_NAME": path.stem}
        fields |= {f"PARENT_PRODUCT_NAME_{n}": "x" * 67 for n in range(1, 5)}
        fields |= {"INSTRUMENT_ID": "IASI", "INSTRUMENT_MODEL": "  1", "PRODUCT_TYPE": "xxx"}
        fields |= {"PROCESSING_LEVEL": "1C", "SPACECRAFT_ID": craft}
        fields |= {"SENSING_START": start, "SENSING_END": end}
        fields |= {"ACTUAL_PRODUCT_SIZE": f"{file.tell():11}"} | dict(header)
        text = "".join(f"{key:<30}= {value}\n" for key, value in fields.items())
        file.seek(0)
        file.write(record(1, 0, 0, 2, text.ljust(3287).encode()))
    return path


def write_iasi_netcdf(footprints, folder, *, flat=False, flags=None, model="NETCDF4"):
    """`flat` is the layout with 120 footprints across. Without `flags` there is no such variable."""
    lines, times = footprints.sizes["footprint"] // 120, footprints["time"].values
    craft = footprints.attrs["platform"].upper().replace("-", "")
    path = folder / (
        f"W_XX-EUMETSAT-Darmstadt,HYPERSPECT+SOUNDING,{craft}+IASI_C_EUMP_"
        f"{stamp(times[0], '%Y%m%d%H%M%S')}_31593_eps_o_l1c.nc"
    )
    sizes = {"along_track": lines, "across_track": 120, "snot": 30, "pn": 4, "spectral": 8700}
    swath = ("along_track", "across_track") if flat else ("along_track", "snot", "pn")
    with netCDF4.Dataset(path, "w", format=model) as file:
        for name, size in (sizes | {"sb": 3, "scale": 10}).items():
            file.createDimension(name, size)

        def put(name, kind, dims, values, **attrs):
            variable = file.createVariable(name, kind, dims)
            variable[...] = np.reshape(values, variable.shape)
            variable.setncatts(attrs)

        put("gs_1c_spect", "i2", (*swath, "spectral"), counts_of(footprints["radiance"].values))
        put("lat", "f4", swath, footprints["latitude"].values)
        put("lon", "f4", swath, footprints["longitude"].values)
        for name in ("zenith", "azimuth", "solar_zenith", "solar_azimuth"):
            put(f"pixel_{name}_angle", "f4", swath, footprints[name].values)
        clock = {} if flat else {"units": "seconds since 2000-01-01 00:00:00"}
        seconds = seconds_since(times[::4], "2000-01-01")
        put("measurement_date", "f8", ("along_track", "snot"), seconds, **clock)
        put("i_def_spect_dwn1b", "f4", ("along_track",), [25] * lines)
        put("i_def_ns_first_1b", "i4", ("along_track",), [2581] * lines)
        put("i_def_scale_sond_nb_scale", "i2", (), 5)
        for name, row in zip(("ns_first", "ns_last", "scale_factor"), _scale_table(), strict=True):
            if not (flat and name == "ns_last"):
                put(f"i_def_scale_sond_{name}", "i2", ("scale",), row)
        if flags is not None:
            put("gqis_flag_qual", "i1", (*swath, "sb"), flags)
    return path
