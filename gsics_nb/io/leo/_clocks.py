"""From the sounders' clocks to UTC."""

import numpy as np
from numpy.typing import ArrayLike

from gsics_nb.basics.radiance import Array
from gsics_nb.io.files.netcdf import EARLIEST, LATEST

# The days that began after a leap second, from the IERS list. TAI - UTC was 27 s before the first.
_LEAP_DAYS = np.array(
    ["1993-07", "1994-07", "1996-01", "1997-07", "1999-01"]
    + ["2006-01", "2009-01", "2012-07", "2015-07", "2017-01"],
    "datetime64[s]",
)
_TAI_AHEAD_IN_1993 = 27
_SECOND = np.timedelta64(1, "s")
_LONGEST_FILE = 2 * 86400  # s on either side of a file's median time


def after(epoch: str, seconds: ArrayLike) -> Array:
    """Times from seconds that leave out leap seconds; NaT where missing or out of range."""
    origin, seconds = np.datetime64(epoch, "us"), np.asarray(seconds, float)
    low, high = ((limit - origin) / _SECOND for limit in (EARLIEST, LATEST))
    known = (seconds >= low) & (seconds < high)
    times = origin + np.round(np.where(known, seconds, low) * 1e6).astype("m8[us]")
    return np.where(known, times, np.datetime64("NaT")).astype("M8[ns]")


def from_tai93(seconds: ArrayLike) -> Array:
    """UTC from elapsed seconds since 1993-01-01 UTC. A leap second repeats 23:59:59."""
    seconds = np.asarray(seconds, float)
    begins = (_LEAP_DAYS - np.datetime64("1993-01-01")) / _SECOND + np.arange(_LEAP_DAYS.size)
    leaps = np.searchsorted(begins, seconds, side="right")
    return after("1993-01-01", np.where(seconds > 0, seconds - leaps, np.nan))


def from_iet(microseconds: ArrayLike) -> Array:
    """UTC from JPSS's clock, which counts microseconds of TAI since 1958."""
    to_1993 = (np.datetime64("1993-01-01") - np.datetime64("1958-01-01")) / _SECOND
    return from_tai93(
        (np.asarray(microseconds, float) - (to_1993 + _TAI_AHEAD_IN_1993) * 1e6) / 1e6
    )


def without_strays(times: Array) -> Array:
    """NaT for times that lie days from the rest of a file: fill values that happen to be dates."""
    known = np.sort(times[~np.isnat(times)])
    if not known.size:
        return times
    apart = np.abs(times - known[known.size // 2]) / _SECOND
    return np.where(apart <= _LONGEST_FILE, times, np.datetime64("NaT"))
