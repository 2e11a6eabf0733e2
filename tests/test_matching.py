"""Step 3: the imager's averages, and the allowances for angle and time."""

import numpy as np
import pytest
import xarray as xr
from support.scenes import make_footprints, make_image

from gsics_nb.atbd.s3c_spatial import footprint_axes
from gsics_nb.atbd.s3e_temporal import roughness
from gsics_nb.basics.datasets import planck_of
from gsics_nb.basics.model_spectra import model_spectra
from gsics_nb.core.lazy import lazy_variable
from gsics_nb.errors import NoResultError, SettingsError
from gsics_nb.pipeline.collocation import collocate


def _noise(*shape):
    return (
        np.random.default_rng(3).normal(0, 1, shape or (2, 61, 61)).astype(np.float32).astype(float)
    )


@pytest.mark.atbd("3.a.ii.v0.1", "3.a.iii.v0.1")
def test_both_instruments_give_a_black_body_the_same_radiance():
    image = make_image()
    found = collocate(image, make_footprints(image, 30, 30))
    assert found.leo_radiance.units == found.geo_radiance.units == "mW m-2 sr-1 (cm-1)-1"
    assert planck_of(found).temperature(found.leo_radiance) == pytest.approx(280, abs=0.01)


@pytest.mark.atbd("3.c.ii.v0.1", "3.c.iii.v0.1")
@pytest.mark.parametrize(
    ("target", "environment", "inner", "outer"),
    [
        ("table", "table", (2, 2), (4, 4)),
        ("5x3", "triple", (1, 2), (4, 7)),
        ("footprint", "7", (2, 2), (3, 3)),
    ],
)
def test_statistics_equal_numpy_and_keep_negative_radiances(target, environment, inner, outer):
    pixels = (_noise(1, 61, 61) - 1) / 256
    image = make_image(pixels, channels=["IR_039"])
    settings = {"target_size": target, "environment_size": environment}
    found = collocate(image, make_footprints(image, 20, 35), settings).isel(collocation=0)
    names = ("geo_radiance", "geo_std", "target_pixels"), ("env_mean", "env_std", "env_pixels")
    for (rows, columns), (mean, std, count) in zip((inner, outer), names, strict=True):
        box = pixels[:, 20 - rows : 21 + rows, 35 - columns : 36 + columns].reshape(1, -1)
        np.testing.assert_allclose(found[mean], box.mean(axis=1), rtol=1e-6)
        np.testing.assert_allclose(found[std], box.std(axis=1, ddof=1), rtol=1e-6)
        assert (found[count] == box.shape[1]).all() and (found[mean] < 0).all()


def test_a_target_larger_than_its_environment_is_refused():
    image = make_image()
    with pytest.raises(SettingsError, match="does not fit"):
        collocate(image, make_footprints(image, 30, 30), {"target_size": "11x11"})


@pytest.mark.atbd("3.c.ii.v0.1")
def test_oversampled_pixels_count_for_less():
    image = make_image(platform="GOES-13", channels=["10_7"])
    found = collocate(image, make_footprints(image, 30, 30))
    assert found.target_pixels.item() == pytest.approx(5 * 3 / 1.75)


def test_a_bad_pixel_or_the_edge_spoils_only_what_it_touches():
    pixels = 80 + _noise()
    pixels[0, 30, 15], pixels[1, 34, 30] = np.nan, np.inf
    image = make_image(pixels)
    found = collocate(image, make_footprints(image, 30, [1, 3, 15, 30, 45, 60]))
    assert np.isnan(found.geo_radiance).values.tolist() == [[0, 0], [1, 0], [0, 0], [0, 0]]
    assert np.isnan(found.env_std).values.tolist() == [[1, 1], [1, 0], [0, 1], [0, 0]]


def test_a_missing_band_spoils_only_its_channel():
    image = make_image(channels=["WV_062", "IR_108"])
    footprints = make_footprints(image, 30, [20, 40])
    footprints["radiance"][0, footprints.wavenumber > 1210] = np.nan
    found = collocate(image, footprints)
    assert np.isfinite(found.leo_radiance).values.tolist() == [[0, 1], [1, 1]]


def test_footprint_growth_is_iasis():
    # 12 km at nadir and 39 x 20 km at the edge of the swath (IFAC-CNR, "IASI Observation Strategy").
    along, across = footprint_axes(np.array([0, 58.5]), 12, 820)
    assert along == pytest.approx([12, 39], abs=1) and across == pytest.approx([12, 20], abs=1)


@pytest.mark.atbd("3.c.iii.v0.2")
def test_psf_follows_the_footprint_between_pixels():
    image = make_image(np.broadcast_to(np.arange(61.0), (2, 61, 61)))
    footprints = make_footprints(image, 30, 30.4, azimuth=[0])
    assert collocate(image, footprints).geo_radiance[0, 0] == pytest.approx(30)
    found = collocate(image, footprints, {"spatial_weighting": "psf"})
    assert found.geo_radiance[0, 0] == pytest.approx(30.4, abs=0.03)
    assert 12.5 < found.target_pixels[0] < 20 and "point-spread" in found.attrs["notices"]


@pytest.mark.atbd("3.c.iii.v0.2")
@pytest.mark.parametrize(("azimuth", "axis"), [(90, 0), (0, 1)])
def test_psf_is_stretched_along_the_line_of_sight(azimuth, axis):
    km_east = 3 * (np.arange(61.0) - 30)
    image = make_image(np.broadcast_to(50 + km_east**2 / 10, (2, 61, 61)))
    footprints = make_footprints(image, 30, 30, tilt=55, azimuth=[azimuth])
    settings = {"spatial_weighting": "psf", "max_path_mismatch": 1, "environment_size": 15}
    semi_axis = footprint_axes(55, 12, 820)[axis] / 2  # over an ellipse, the mean of x^2 is a^2 / 4
    found = collocate(image, footprints, settings).geo_radiance[0, 0]
    assert 10 * (found - 50) == pytest.approx(semi_axis**2 / 4, rel=0.06)


@pytest.mark.atbd("3.d.ii.v0.1", "3.d.ii.v0.2", "3.d.iii.v0.1", "3.d.iii.v0.2")
def test_angle_adjustment_on_an_atmosphere_that_the_slope_never_saw():
    clear = model_spectra(held_out=True).radiance.isel(atmosphere=0).sel(cloud_top=0)
    image = make_image(channels=["WV_073", "IR_134"])
    footprints = make_footprints(image, 30, 30, time=[0, 1], tilt=clear.zenith.values[:2])
    footprints["radiance"][:] = clear[:2].interp(wavenumber=footprints.wavenumber).values
    errors = {}
    for option in ("none", "model"):
        found = collocate(image, footprints, {"angle_adjustment": option, "max_path_mismatch": 1})
        errors[option] = np.diff(found.leo_radiance, axis=0)[0]
    assert (errors["none"] < 0).all() and (np.abs(errors["model"] / errors["none"]) < 0.5).all()


def test_roughness_of_known_fields():
    noise = _noise(300, 9, 9)
    assert roughness(noise) < 0.02
    assert roughness(noise.cumsum(axis=2)) == pytest.approx(0.5, abs=0.03)  # a random walk
    assert roughness(noise[..., :1] * np.arange(9)) == pytest.approx(1)
    assert roughness(noise * np.nan) == roughness(noise * 0) == 0


@pytest.mark.atbd("3.e.iii.v0.1", "3.e.iii.v0.2", "Equation 9")
def test_temporal_variance_grows_with_the_time_difference():
    image = make_image(
        np.broadcast_to(np.arange(61.0), (2, 61, 61))
    )  # a ramp: RMSD grows as distance
    footprints = make_footprints(image, 30, 30, time=[-150, 0, 300])
    assert (collocate(image, footprints).temporal_std == 0).all()
    found = collocate(image, footprints, {"temporal_matching": "variance"})
    assert (found.temporal_std / found.geo_std).values[:, 0] == pytest.approx([0.5, 0, 1])


@pytest.mark.atbd("3.e.iii.v0.3")
def test_interpolation_recovers_a_steady_change():
    images = [make_image(np.full((2, 21, 21), 50 + t / 100), start=t) for t in (0, 900, 3600)]
    footprints = make_footprints(images[0], 10, 10, time=[-100, 0, 225, 800, 1000])
    found = collocate(images, footprints, {"temporal_matching": "interpolate", "keep_boxes": True})
    assert found.geo_radiance.values[:, 0] == pytest.approx([50, 52.25, 58])
    assert found.box.values[:, 0, 0, 0] == pytest.approx([50, 52.25, 58])
    assert found.temporal_std.values[:2, 0] == pytest.approx([0, 9 * np.sqrt(3) / 4])
    with pytest.raises(NoResultError, match="between two images 1"):
        collocate(images[0], footprints.isel(footprint=[2]), {"temporal_matching": "interpolate"})


@pytest.mark.parametrize("step", [1, -1])
def test_kept_boxes_are_north_up_and_spectra_are_the_footprints(step):
    pixels = (80 + _noise()).astype(np.float32)
    image = make_image(pixels)
    footprints = make_footprints(image, 20, [40, 20], time=[5, 0], temperature=[250, 290])
    flipped = image.isel(x=slice(None, None, step), y=slice(None, None, step))
    found = collocate(flipped, footprints, {"keep_boxes": True, "keep_spectra": True})
    np.testing.assert_array_equal(found.box[1], pixels[:, 16:25, 36:45])
    np.testing.assert_array_equal(found.spectrum, footprints.radiance[::-1])
    np.testing.assert_array_equal(found.wavenumber, footprints.wavenumber)


@pytest.mark.parametrize("chunks", [(1, 130, 40), (2, 16, 16), (1, 1, 500), (2, 300, 500), None])
def test_each_chunk_is_read_once_and_only_matched_spectra_at_all(chunks):
    pixels, reads, spectra = 80 + _noise(2, 300, 500), [], []
    image = make_image(pixels)
    row, column = [5, 127, 129, 130, 260, 260, 200], [20, 39, 41, 450, 80, 400, 250]
    footprints = make_footprints(image, row, column, tilt=np.array([0] * 6 + [30]))
    expected = collocate(image, footprints)

    def read_pixels(*index):
        chunk = [np.unique(i // size) for i, size in zip(index, chunks, strict=True)]
        reads.extend(map(tuple, np.stack(np.meshgrid(*chunk), -1).reshape(-1, 3).tolist()))
        return pixels[np.ix_(*index)]

    def read_spectra(which, wavenumbers):
        spectra.extend(which)
        return footprints.radiance.values[np.ix_(which, wavenumbers)]

    if chunks:
        image["radiance"] = lazy_variable(image.radiance.dims, pixels.shape, read_pixels)
        image["radiance"].encoding["preferred_chunks"] = dict(
            zip(image.radiance.dims, chunks, strict=True)
        )
    else:
        pytest.importorskip("dask")
        image = image.chunk(channel=1, y=100)
    lazy = lazy_variable(footprints.radiance.dims, footprints.radiance.shape, read_spectra)
    xr.testing.assert_equal(collocate(image, footprints.assign(radiance=lazy)), expected)
    assert len(reads) == len(set(reads)) and sorted(spectra) == list(range(6))
    if chunks == (1, 130, 40):
        assert (0, 1, 6) not in reads  # only the rejected footprint lies there
