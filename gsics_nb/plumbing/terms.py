"""What each weighted collocation adds to the sums. Appendix H lists the terms."""

import math
from collections.abc import Iterator

import numpy as np
import xarray as xr

from gsics_nb.basics.datasets import planck_of, settings_of
from gsics_nb.basics.geometry import parallax
from gsics_nb.basics.radiance import Array
from gsics_nb.plumbing.filtering import is_weighted

# Each term is named for its factors: w is the weight, u the sounder's radiance less that of the
# standard scene, d is GEO minus LEO and g the gap's uncertainty. s is the variance that step 4
# states, and v the variance that a sound collocation may have. nx and ny are the noise variances
# of the sounder and of the target's mean.
_OF_THE_FIT = "n w wu wuu wuuu wuuuu wd wud wuud wdd wg wug wuug wv ws wnx wny"
# The measures of a mismatch that may bias the fit, each with its letter.
CAUSES = {"footprint": "c", "parallax": "p", "angle": "a", "time": "t"}
TERMS = (
    *_OF_THE_FIT.split(),
    *(f"w{factor}{z}" for z in CAUSES.values() for factor in ("", "u", "d", z)),
)
_LARGE_PARALLAX_KM = 6.0  # half a footprint


def radiances(weighted: xr.Dataset, rows: Array) -> list[Array]:
    """The sounder's radiances, the imager's and the weights."""
    names = ("leo_radiance", "geo_radiance", "weight")
    return [weighted.variables[name].values[rows].astype(float) for name in names]


def terms_of(weighted: xr.Dataset, rows: Array) -> Iterator[tuple[str, Array]]:
    """Each of `TERMS` for these rows, by (row, channel). They come one by one, to save memory."""

    def given(name: str) -> Array:
        if name not in weighted.variables:
            return np.array(np.nan)
        variable = weighted.variables[name]
        values = variable.values.astype(float)
        return values[rows].reshape(rows.size, -1) if "collocation" in variable.dims else values

    settings, band, scene = settings_of(weighted), planck_of(weighted), given("std_scene_tb")
    leo, geo, w = radiances(weighted, rows)
    used, u, d, kelvin = w > 0, leo - band.radiance(scene), geo - leo, band.derivative(scene)
    g, s = given("gap_uncertainty") + 0 * w, given("variance")
    g = np.where(np.isnan(g), np.nansum(g, axis=0) / np.maximum(np.isfinite(g).sum(axis=0), 1), g)
    nx, ny = (
        np.nan_to_num(given("leo_noise")) ** 2,
        given("geo_noise") ** 2 / given("target_pixels"),
    )
    # 0.1 K stands for all that no error model describes, and 1 K for a spread that is not stated.
    v = np.where(np.isnan(s), kelvin**2, s) + nx + (0.1 * kelvin) ** 2 + g**2
    contrast, temperature = geo - given("env_mean"), band.temperature(geo)
    if settings.fit == "tb_difference":
        scene = band.temperature(leo)
        per_kelvin = band.derivative(scene)
        d, g, contrast = temperature - scene, g / per_kelvin, contrast / per_kelvin
        v, s, nx, ny = (variance / per_kelvin**2 for variance in (v, s, nx, ny))
        w = w * per_kelvin**2 if is_weighted(settings) else w
    angles = [
        given(f"{side}_{angle}") for side in ("geo", "leo") for angle in ("zenith", "azimuth")
    ]
    apart = parallax(temperature, *angles) > _LARGE_PARALLAX_KM
    secants = 1 / np.cos(np.radians(angles[0])) - 1 / np.cos(np.radians(angles[2]))
    causes = contrast * ~apart, contrast * apart, secants, given("time_difference")

    def kept(x: Array) -> Array:
        return np.where(used & np.isfinite(x), x, 0.0)

    w, u, d = kept(w), kept(u), kept(d)
    factors = {"u": u, "d": d} | dict(zip(CAUSES.values(), map(kept, causes), strict=True))
    factors |= {"g": kept(g), "v": kept(v), "s": kept(s), "x": kept(nx), "y": kept(ny)}
    yield "n", used * 1.0
    for name in TERMS[1:]:
        yield name, math.prod((factors[letter] for letter in name[1:].replace("n", "")), start=w)
