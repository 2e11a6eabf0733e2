"""CrIS files: NOAA's SDR and NASA's Level 1B. Both hold unapodised spectra with guard channels."""

import h5py
import netCDF4
import numpy as np
from scipy.linalg import solve_banded
from support.leo_swath import ANGLES, seconds_since, stamp, tai_minus_utc

RANGES = {"LW": (650, 1095), "MW": (1210, 1750), "SW": (2155, 2550)}
_SDR_ANGLES = ("Latitude", "Longitude", "SatelliteZenithAngle", "SatelliteAzimuthAngle")
_SDR_ANGLES += ("SolarZenithAngle", "SolarAzimuthAngle")


def at_normal_resolution(footprints):
    """The 1,305 channels of the normal-resolution grid, picked from the 2,211."""
    return footprints.isel(wavenumber=np.r_[0:713, 713:1578:2, 1578:2211:4])


def unapodised(footprints):
    """By band: wavenumbers and spectra, with guards, that Hamming's window turns into these."""
    bands, radiance, grid = {}, footprints["radiance"].values, footprints["wavenumber"].values
    for name, (low, high) in RANGES.items():
        inside = (grid > low - 0.1) & (grid < high + 0.1)
        given, step = radiance[:, inside].astype(float), np.diff(grid[inside])[0]
        edges = given[:, [0, -1]]
        given[:, [0, -1]] -= 0.23 * edges
        window = np.repeat([[0.23], [0.54], [0.23]], inside.sum(), axis=1)
        science = solve_banded((1, 1), window, given.T).T
        spectra = np.c_[edges[:, [0, 0]], science, edges[:, [1, 1]]]
        bands[name] = (low + step * np.arange(-2, inside.sum() + 2), spectra.astype("f4"))
    return bands


def _iet(times):
    microseconds = (times.astype("M8[us]") - np.datetime64("1958-01-01")).astype("i8")
    return microseconds + tai_minus_utc(times) * 10**6


def _describe(file, product, times):
    """The metadata of each granule of four scans, and of their aggregate."""
    group, starts = file.create_group(f"Data_Products/{product}"), times[:: 4 * 270]
    target = file[f"All_Data/{product}_All"]
    for name, time in [("Aggr", starts[0]), *((f"Gran_{n}", t) for n, t in enumerate(starts))]:
        entry = group.create_dataset(f"{product}_{name}", data=[target.ref], dtype=h5py.ref_dtype)
        key = "AggregateBeginning" if name == "Aggr" else "Beginning_"
        entry.attrs[f"{key}Date"] = np.array([[stamp(time, "%Y%m%d")]], "S")
        entry.attrs[f"{key}Time"] = np.array([[stamp(time, "%H%M%S.%fZ")]], "S")
        if name != "Aggr":
            entry.attrs["N_Beginning_Time_IET"] = np.array([[_iet(time)]], "u8")


def write_cris_sdr(footprints, folder, *, packed=False, scans=None, user_block=1024):
    """Files of `scans` scans each (default: one aggregate), each followed by its GCRSO file."""
    step = 270 * scans if scans else footprints.sizes["footprint"]
    return [
        path
        for first in range(0, footprints.sizes["footprint"], step)
        for path in _write_sdr(
            footprints.isel(footprint=slice(first, first + step)), folder, packed, user_block
        )
    ]


def _write_sdr(footprints, folder, packed, user_block):
    times, full = footprints["time"].values, footprints.sizes["wavenumber"] == 2211
    craft = {"Suomi-NPP": "npp", "NOAA-20": "j01", "NOAA-21": "j02"}[footprints.attrs["platform"]]
    first, last = (stamp(time, "%H%M%S%f")[:7] for time in times[[0, -1]])
    tail = f"_{craft}_d{stamp(times[0], '%Y%m%d')}_t{first}_e{last}_b32768_c2024032100"
    kind, product = ("SCRIF", "CrIS-FS-SDR") if full else ("SCRIS", "CrIS-SDR")
    names = [f"GCRSO-{kind}{tail}1"] * 2 if packed else [f"{kind}{tail}1", f"GCRSO{tail}2"]
    paths = [folder / f"{name}000000000_oebc_ops.h5" for name in names]
    shape = (times.size // 270, 30, 9)
    for path in paths:
        with h5py.File(path, "w", userblock_size=user_block) as file:
            file.attrs["Platform_Short_Name"] = np.array([[craft.upper()]], "S")
    with h5py.File(paths[0], "a") as file:
        group = file.create_group(f"All_Data/{product}_All")
        for band, (_, spectra) in unapodised(footprints).items():
            group[f"ES_Real{band}"] = spectra.reshape(*shape, -1).astype(">f4")
        night = (footprints["solar_zenith"].values > 90).reshape(*shape, 1)
        group["QF1_SCAN_CRISSDR"] = np.zeros(shape[0], "u1")
        group["QF2_CRISSDR"] = np.zeros((shape[0], 9, 3), "u1")
        group["QF3_CRISSDR"] = np.zeros((*shape, 3), "u1")
        group["QF4_CRISSDR"] = np.repeat(night, 3, axis=-1).astype("u1")
        _describe(file, product, times)
    with h5py.File(paths[1], "a") as file:
        group = file.create_group("All_Data/CrIS-SDR-GEO_All")
        for ours, theirs in zip(ANGLES, _SDR_ANGLES, strict=True):
            group[theirs] = footprints[ours].values.reshape(shape).astype(">f4")
        group["FORTime"] = _iet(times[::9]).reshape(shape[:2]).astype(">i8")
        _describe(file, "CrIS-SDR-GEO", times)
    return paths[:1] if packed else paths


def write_cris_nasa(footprints, folder):
    times, swath = footprints["time"].values, ("atrack", "xtrack", "fov")
    craft = {"Suomi-NPP": "SNPP", "NOAA-20": "J1", "NOAA-21": "J2"}[footprints.attrs["platform"]]
    start = stamp(times[0], "%Y%m%dT%H%M")
    path = folder / f"SNDR.{craft}.CRIS.{start}.m06.g240.L1B.std.v04_04.G.240321000000.nc"
    with netCDF4.Dataset(path, "w") as file:
        for name, size in zip(swath, (times.size // 270, 30, 9), strict=True):
            file.createDimension(name, size)

        def put(name, kind, dims, values, **attrs):
            fill = netCDF4.default_fillvals[kind]
            variable = file.createVariable(name, kind, dims, fill_value=fill)
            variable[...] = np.reshape(values, variable.shape)
            variable.setncatts(attrs)

        for band, (wavenumber, spectra) in unapodised(footprints).items():
            band, axis = band.lower(), f"wnum_{band.lower()}"
            file.createDimension(axis, wavenumber.size)
            put(axis, "f8", (axis,), wavenumber, units="cm-1")
            put(f"rad_{band}", "f4", (*swath, axis), spectra, units="mW/(m2 sr cm-1)")
            put(f"rad_{band}_qc", "u1", swath, np.arange(times.size) % 2)
        names = ("lat", "lon", "sat_zen", "sat_azi", "sol_zen", "sol_azi")
        for ours, theirs in zip(ANGLES, names, strict=True):
            put(theirs, "f4", swath, footprints[ours].values)
        seconds = seconds_since(times[::9], "1993-01-01") + tai_minus_utc(times) - 27
        put("obs_time_tai93", "f8", swath[:2], seconds, units="seconds since 1993-01-01 00:00")
    return path
