"""IASI and CrIS in the WMO's BUFR sequences, encoded by ecCodes through its key names."""

import eccodes
import numpy as np
from support.leo_cris import RANGES, unapodised
from support.leo_iasi import SCALE_BANDS, counts_of
from support.leo_swath import ANGLES

_SATELLITES = {"Metop-A": 4, "Metop-B": 3, "Metop-C": 5}
_SATELLITES |= {"Suomi-NPP": 224, "NOAA-20": 225, "NOAA-21": 226}
_KEYS = ("latitude", "longitude", "satelliteZenithAngle", "bearingOrAzimuth", "solarZenithAngle")
_KEYS += ("solarAzimuth",)
# Sequence 310060 numbers channels in 11 bits, too few at full resolution: here it has 12.
_WIDE_CRIS = [
    1007, 1033, 2019, 2020, 301011, 301012, 207003, 4006, 207000, 304030, 301021, 7024, 5021, 7025,
    5022, 8075, 201133, 5041, 201000, 5045, 5043, 5040, 10001, 201129, 7002, 201000, 202127, 201125,
    21166, 201000, 202000, 8012, 20010, 20014, 2165, 33075, 107003, 8076, 6029, 6029, 25140, 25141,
    33076, 33077, 8076, 33078, 33003, 104000, 31002, 201134, 5042, 201000, 14044,
]  # fmt: skip


def _message(part, sequence, instrument, values, repeats=None):
    times = part["time"].values.astype("M8[us]").tolist()
    keys = {"satelliteIdentifier": _SATELLITES[part.attrs["platform"]]}
    keys |= {"satelliteInstruments": instrument}
    keys |= {
        unit: [getattr(t, unit) for t in times]
        for unit in ("year", "month", "day", "hour", "minute")
    }
    keys["second"] = [min(t.second + t.microsecond / 1e6, 59.999) for t in times]
    for ours, theirs in zip(ANGLES, _KEYS, strict=True):
        keys[theirs] = part[ours].values % 360 if "azimuth" in ours else part[ours].values
    handle = eccodes.codes_bufr_new_from_samples("BUFR4")
    try:
        eccodes.codes_set(handle, "masterTablesVersionNumber", 19)
        eccodes.codes_set(handle, "numberOfSubsets", len(times))
        eccodes.codes_set(handle, "compressedData", 1)
        if repeats:
            eccodes.codes_set(handle, "inputExtendedDelayedDescriptorReplicationFactor", repeats)
        eccodes.codes_set(handle, "skipExtraKeyAttributes", 1)
        eccodes.codes_set_array(handle, "unexpandedDescriptors", np.atleast_1d(sequence))
        for key, value in ({f"#1#{k}": v for k, v in keys.items()} | values).items():
            eccodes.codes_set_double_array(handle, key, np.array(value, float, ndmin=1))
        eccodes.codes_set(handle, "pack", 1)
        return eccodes.codes_get_message(handle)
    finally:
        eccodes.codes_release(handle)


def _write(path, messages):
    """Each message in a bulletin, as the GTS delivers it."""
    head = b"\x01\r\r\n001\r\r\nIEQX01 EUMP 202359\r\r\n"
    path.write_bytes(b"".join(head + message + b"\r\r\n\x03" for message in messages))
    return path


def write_iasi_bufr(footprints, folder, *, sequence=340007, flags=None, channels=range(1, 8462)):
    """A message for each scan line. `flags` is (footprint, band); 340001 has room for one band."""
    size, messages = footprints.sizes["footprint"], []
    flags = np.zeros((size, 3)) if flags is None else flags
    for first in range(0, size, 120):
        part, values = footprints.isel(footprint=slice(first, first + 120)), {}
        flagged = [(1, 2260), (2261, 5420), (5421, 8461)] if sequence == 340007 else []
        for band in range(len(flagged) or 1):
            values[f"#{band + 1}#gqisFlagQual"] = flags[first : first + 120, band]
        for rank, (low, high, *_) in enumerate([*flagged, *SCALE_BANDS], 1):
            values |= {f"#{rank}#startChannel": low, f"#{rank}#endChannel": high}
        for rank, (_, _, power) in enumerate(SCALE_BANDS, 1):
            values[f"#{rank}#channelScaleFactor"] = power
        counts = counts_of(part["radiance"].values)
        for rank, channel in enumerate(channels, 1):
            values[f"#{rank}#channelNumber"] = channel
            values[f"#{rank}#scaledIasiRadiance"] = counts[:, channel - 1]
        messages.append(_message(part, sequence, 221, values))
    return _write(folder / "iasi.bin", messages)


def write_cris_bufr(footprints, folder, *, apodised=True, flags=None, every=1):
    """A message for each scan line. `flags` is (footprint, band); `every` thins the channels."""
    size, grid, messages = footprints.sizes["footprint"], footprints["wavenumber"].values, []
    flags = np.full((size, 3), 1024) if flags is None else flags  # night
    radiance = footprints["radiance"].values
    if not apodised:
        radiance = np.hstack([spectra[:, 2:-2] for _, spectra in unapodised(footprints).values()])
    for first in range(0, size, 270):
        rows = slice(first, first + 270)
        part = footprints.isel(footprint=rows)
        values = {"#1#radianceTypeFlags": 2048 if apodised else 1024}
        values["#1#orbitQualifier"] = ~part["ascending"].values
        for band, (low, high) in enumerate(RANGES.values(), 1):
            numbers = np.flatnonzero((grid > low - 0.1) & (grid < high + 0.1)) + 1
            values[f"#{2 * band - 1}#waveNumber"] = low * 100
            values[f"#{2 * band}#waveNumber"] = high * 100
            values |= {f"#{band}#startChannel": numbers[0], f"#{band}#endChannel": numbers[-1]}
            values[f"#{band}#calibrationQualityFlags"] = 0
            values[f"#{band}#fieldOfViewQualityFlags"] = flags[rows, band - 1]
        kept = range(0, grid.size, every)
        for rank, channel in enumerate(kept, 1):
            values[f"#{rank}#channelNumber"] = channel + 1
            values[f"#{rank}#channelRadiance"] = radiance[rows, channel] / 1e3
        sequence = 310060 if grid.size < 2047 else _WIDE_CRIS
        messages.append(_message(part, sequence, 620, values, len(kept)))
    return _write(folder / "cris.bin", messages)
