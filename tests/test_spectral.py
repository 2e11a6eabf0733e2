"""Convolution and gap filling, against independent integration and known truths."""

import subprocess
import sys
import tracemalloc

import numpy as np
import pytest
import xarray as xr

from gsics_nb.atbd.appendix.pcr import principal_regression
from gsics_nb.atbd.appendix.spectral_plan import match_spectra
from gsics_nb.basics.model_spectra import channel_weights, model_spectra
from gsics_nb.basics.radiance import planck
from gsics_nb.basics.response import Response, modelled_response
from gsics_nb.errors import DataError, SettingsError
from gsics_nb.instruments.shipped import find_sounder
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.io.instruments.responses import load_responses
from gsics_nb.plumbing.convolution import Convolution, bridge_holes
from gsics_nb.plumbing.spectra import solve_each

METHODS = ("ignore", "interpolate", "log_linear", "pcr")
IASI, CRIS, AIRS = map(find_sounder, ("Metop-B", "NOAA-20", "Aqua"))


@pytest.fixture(scope="module")
def seviri():
    return load_responses(find_imager("Meteosat-10"))


def scenes(sounder, responses, count=60):
    """Partly cloudy scenes of atmospheres that nothing is trained on, and their true radiances."""
    library, rng = model_spectra(held_out=True), np.random.default_rng(3)
    air, cloud, angle = (rng.integers(n, size=count) for n in library.radiance.shape[:3])
    cover, values = np.clip(rng.uniform(-0.5, 1.5, (count, 1)), 0, 1), library.radiance.values
    whole = cover * values[air, cloud, angle] + (1 - cover) * values[air, 0, angle]
    spectra = np.array([np.interp(sounder.wavenumber, library.wavenumber, row) for row in whole])
    return spectra, np.stack([whole @ channel_weights(r) for r in responses.values()], axis=1)


def kelvin(radiance, responses):
    pairs = zip(responses.values(), radiance.T, strict=True)
    return np.stack([r.sensor_planck().temperature(column) for r, column in pairs], axis=1)


@pytest.mark.atbd("3.b.ii.v0.1", "Equation 6")
def test_an_uneven_shuffled_grid_gives_a_black_body_its_radiance():
    nu = np.random.default_rng(0).permutation(np.geomspace(1200, 1800, 900))
    band = modelled_response(1500, 200)
    matched = match_spectra(planck(nu, [[220], [290]]), nu, {"wv": band})
    assert matched.radiance[:, 0] == pytest.approx(band.black_body([220, 290]), rel=1e-5)
    assert matched.coverage == 1 and matched.notices == ()
    assert matched.gap_uncertainty.max() < 1e-9


def test_coverage_is_the_measured_share_of_a_box():
    box = Response(np.array([1000.0, 1300.0]), np.ones(2))
    expected = 1 - (1210 - 1095) / 300
    assert Convolution.of(CRIS.wavenumber, [box]).coverage[0] == pytest.approx(expected, abs=1e-3)


@pytest.mark.atbd("3.b.iii.v0.1")
@pytest.mark.parametrize("method", ["log_linear", "pcr"])
def test_filling_removes_the_error_of_ignoring_at_3_9_um(seviri, method):
    spectra, truth = scenes(IASI, seviri)
    filled, ignored = (
        match_spectra(spectra, IASI.wavenumber, seviri, how, noise=IASI.noise)
        for how in (method, "ignore")
    )
    cost = kelvin(ignored.radiance, seviri) - kelvin(truth, seviri)
    assert cost[:, 0].mean() == pytest.approx(0.3, abs=0.05)
    assert ignored.gap_uncertainty[:, 0] == pytest.approx((ignored.radiance - truth)[:, 0], rel=0.1)
    assert np.abs(kelvin(filled.radiance, seviri) - kelvin(truth, seviri)).max() < 0.05
    assert len(filled.notices) == len(ignored.notices) == 1 and "IR_039 2.4 %" in filled.notices[0]


@pytest.mark.atbd("3.b.iii.v0.2")
def test_interpolation_is_exact_for_a_straight_spectrum():
    band, nu = {"window": modelled_response(1160, 80)}, CRIS.wavenumber
    spectrum = (3000 - nu)[None] / 30
    line, ignored = (match_spectra(spectrum, nu, band, how) for how in ("interpolate", "ignore"))
    assert line.radiance[0, 0] == pytest.approx((3000 - 1160) / 30, rel=1e-6)
    assert abs(ignored.radiance[0, 0] - line.radiance[0, 0]) > 1


@pytest.mark.parametrize("sounder", [CRIS, AIRS], ids=["CrIS", "AIRS"])
@pytest.mark.parametrize("method", METHODS)
def test_the_stated_uncertainty_covers_the_error(seviri, sounder, method):
    spectra, truth = scenes(sounder, seviri)
    matched = match_spectra(spectra, sounder.wavenumber, seviri, method, noise=sounder.noise)
    ratio = (matched.radiance - truth) / (matched.gap_uncertainty + 3e-5 * truth)
    assert np.sqrt(np.mean(ratio**2, axis=0)).max() < 1.5
    nearly_covered = matched.coverage > 0.998
    error = kelvin(matched.radiance, seviri) - kelvin(truth, seviri)
    assert np.abs(error[:, nearly_covered]).max() < 0.03


@pytest.mark.atbd("3.b.iii.v0.3", "3.b.iv")
@pytest.mark.parametrize("method", ["log_linear", "pcr"])
def test_bands_in_a_gap_are_predicted_and_night_helps(method):
    bands = {"IR087": modelled_response(1160, 50), "SW038": modelled_response(2612, 130)}
    spectra, truth = scenes(CRIS, bands)
    night, any_hour = (
        match_spectra(spectra, CRIS.wavenumber, bands, method, noise=CRIS.noise, solar_zenith=sun)
        for sun in (np.full(len(spectra), 120), None)
    )
    error = kelvin(night.radiance, bands) - kelvin(truth, bands)
    assert night.coverage[0] == 0 and night.coverage[1] < 0.1 and night.noise.min() > 0
    assert np.abs(error.mean(axis=0)).max() < 0.2 and error.std(axis=0).max() < 0.5
    assert night.gap_uncertainty[:, 1].mean() < 0.5 * any_hour.gap_uncertainty[:, 1].mean()


@pytest.mark.parametrize("sounder", [IASI, CRIS, AIRS], ids=["IASI", "CrIS", "AIRS"])
@pytest.mark.parametrize("method", ["log_linear", "pcr"])
def test_black_bodies(seviri, sounder, method):
    scene = np.linspace(200, 325, 11)[:, None]
    nu, night = sounder.wavenumber, np.full(11, 120)
    matched = match_spectra(planck(nu, scene), nu, seviri, method, solar_zenith=night)
    truth = np.hstack([response.black_body(scene) for response in seviri.values()])
    error = np.abs(kelvin(matched.radiance, seviri) - kelvin(truth, seviri)).max(axis=0)
    assert (error < 0.002 + 2.5 * (1 - matched.coverage)).all()


@pytest.mark.parametrize("method", METHODS)
def test_negative_radiances_do_not_warm_cold_scenes(seviri, method):
    band, nu = {"IR_039": seviri["IR_039"]}, IASI.wavenumber
    noise = IASI.noise * np.random.default_rng(1).standard_normal((150, nu.size))
    clean = planck(nu, [[205]])
    noisy, quiet = (
        match_spectra(spectra, nu, band, method, noise=IASI.noise)
        for spectra in (clean + np.r_[noise, -noise], clean)
    )
    assert np.mean((clean + noise)[:, nu > 2600] < 0) > 0.4
    warming = kelvin(noisy.radiance.mean(axis=0)[None], band) - kelvin(quiet.radiance, band)
    assert abs(warming[0, 0]) < 0.03
    assert noisy.radiance.std() == pytest.approx(noisy.noise[0], rel=0.2)


@pytest.mark.parametrize("method", METHODS)
def test_a_lost_band_takes_only_the_channels_that_it_feeds(seviri, method):
    spectra, _ = scenes(CRIS, seviri, 5)
    nu, holed = CRIS.wavenumber, spectra.copy()
    holed[0, nu < 1100] = holed[1, (nu > 1200) & (nu < 2000)] = holed[2, nu > 2000] = np.nan
    holed[3] = np.nan
    before, after = (match_spectra(s, nu, seviri, method) for s in (spectra, holed))
    lost = [{n for n, v in zip(seviri, row, strict=True) if np.isnan(v)} for row in after.radiance]
    assert lost[0] == {"IR_087", "IR_097", "IR_108", "IR_120", "IR_134"}
    assert lost[1:] == [{"WV_062", "WV_073", "IR_087"}, {"IR_039"}, set(seviri), set()]
    kept = np.isfinite(after.radiance)
    assert (np.isfinite(after.gap_uncertainty) == kept).all()
    change = np.abs(after.radiance - before.radiance)
    assert (change <= np.hypot(before.gap_uncertainty, after.gap_uncertainty) + 1e-9)[kept].all()
    assert any("band is missing" in notice for notice in after.notices)


@pytest.mark.parametrize("method", METHODS)
def test_each_footprint_may_have_its_own_bad_channels(seviri, method):
    spectra, _ = scenes(AIRS, seviri, 140)
    rng, nu = np.random.default_rng(2), AIRS.wavenumber
    holed = np.where(rng.random(spectra.shape) < 0.03, np.nan, spectra)
    holed[0, 500], holed[1, [0, -1]] = np.inf, np.nan
    given = holed.copy()
    before, after, alone = (
        match_spectra(s, nu, seviri, method) for s in (spectra, holed, holed[-1:])
    )
    assert np.array_equal(holed, given, equal_nan=True)
    assert after.radiance == pytest.approx(
        before.radiance, rel={"ignore": 0.04, "interpolate": 0.01}.get(method, 2e-3)
    )
    assert alone.radiance[0] == pytest.approx(after.radiance[-1], rel=1e-5)


def test_holes_are_bridged_as_numpy_does_but_never_across_a_gap():
    nu, rng = CRIS.wavenumber, np.random.default_rng(4)
    spectra = np.where(rng.random((3, nu.size)) < 0.3, np.nan, rng.random((3, nu.size)))
    spectra[:, 712:714] = np.nan  # either side of the first gap
    mended, _ = bridge_holes(spectra, Convolution.of(nu, [modelled_response(900, 50)]))
    for row, result in zip(spectra, mended, strict=True):
        for band in (nu < 1100, (nu > 1100) & (nu < 2000), nu > 2000):
            valid = band & np.isfinite(row)
            assert result[band] == pytest.approx(np.interp(nu[band], nu[valid], row[valid]))


@pytest.mark.atbd("Equation 7", "Equation 8")
def test_principal_regression_is_ridge_regression():
    rng = np.random.default_rng(5)
    x = rng.normal(size=(300, 6)) @ (np.eye(6) + 0.5)
    y, centred = 3 + x @ rng.normal(size=6), x - x.mean(axis=0)
    fit = principal_regression(x, y, np.full(6, 0.5), np.full(300, 1 / 300))
    ridge = np.linalg.solve(centred.T @ centred + 300 * 0.25 * np.eye(6), centred.T @ y)
    assert fit.coefficients == pytest.approx(ridge)
    assert np.mean(x @ fit.coefficients + fit.constant) == pytest.approx(y.mean())


def test_the_batched_solver_agrees_with_lapack():
    rng = np.random.default_rng(6)
    roots, first, second = rng.normal(size=(9, 8, 20)), rng.normal(size=(9, 8)), rng.normal(size=8)
    normal = roots @ roots.transpose(0, 2, 1)
    x, y, log_determinant = solve_each(normal.reshape(9, 64).T, first.T, second)
    assert x == pytest.approx(np.linalg.solve(normal + np.eye(8), first[..., None])[..., 0])
    assert y == pytest.approx(np.linalg.solve(normal + np.eye(8), second))
    assert log_determinant == pytest.approx(np.linalg.slogdet(normal + np.eye(8))[1])


def test_spectra_unlike_the_training_go_to_the_log_linear_fit(seviri):
    cold = planck(IASI.wavenumber, np.linspace(215, 225, 40)[:, None])
    training = xr.Dataset({"radiance": (("spectrum", "wavenumber"), cold)})
    training = training.assign_coords(wavenumber=IASI.wavenumber)
    spectra, truth = scenes(CRIS, seviri)
    spectra = spectra[truth[:, 5] > 70]
    trained = match_spectra(spectra, CRIS.wavenumber, seviri, "pcr", training=training)
    assert trained.radiance == pytest.approx(
        match_spectra(spectra, CRIS.wavenumber, seviri).radiance
    )
    assert "unlike the training" in trained.notices[-1]


@pytest.mark.parametrize("method", METHODS)
def test_odd_input_gives_no_warning_and_no_infinity(seviri, method, recwarn):
    nu, bands = CRIS.wavenumber, seviri | {"visible": modelled_response(15000, 2000)}
    spectra = np.array([0, -1, 1e30, np.inf])[:, None] * np.ones(nu.size)
    matched = match_spectra(spectra, nu, bands, method)
    assert not np.isinf(matched.radiance).any() and np.isnan(matched.radiance[:, -1]).all()
    assert matched.radiance[1, 5] == pytest.approx(-1, abs=1e-3)
    assert "the sounder measures too little of visible" in matched.notices
    assert match_spectra(spectra[:0], nu, bands, method).radiance.shape == (0, 9)
    assert not recwarn


def test_wrong_arguments_are_named(seviri):
    nu, spectra = CRIS.wavenumber, np.ones((2, CRIS.wavenumber.size))
    with pytest.raises(SettingsError, match="log_linear"):
        match_spectra(spectra, nu, seviri, "spline")
    with pytest.raises(DataError, match="shape"):
        match_spectra(spectra.T, nu, seviri)
    with pytest.raises(DataError, match="finite"):
        match_spectra(spectra, nu * np.nan, seviri)
    with pytest.raises(DataError, match="noise"):
        match_spectra(spectra, nu, seviri, noise=np.ones(3))
    with pytest.raises(DataError, match="solar zenith"):
        match_spectra(spectra, nu, seviri, solar_zenith=np.ones(3))


def test_single_precision_is_accurate_and_not_copied(seviri):
    spectra, _ = scenes(IASI, seviri, 20)
    double = match_spectra(spectra, IASI.wavenumber, seviri).radiance
    many = np.tile(spectra.astype(np.float32), (50, 1))
    tracemalloc.start()
    single = match_spectra(many, IASI.wavenumber, seviri).radiance
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < many.nbytes / 4
    assert np.abs(kelvin(single[:20], seviri) - kelvin(double, seviri)).max() < 3e-4


def test_scipy_is_not_imported():
    script = """
import sys, numpy as np
sys.modules["dask"] = None  # if it is installed, xarray imports it, and it imports scipy
from gsics_nb.atbd.appendix.spectral_plan import match_spectra
from gsics_nb.basics.response import modelled_response
nu = np.arange(645, 2760.0)
match_spectra(np.ones((1, nu.size)), nu, {"a": modelled_response(2700, 200)}, "pcr")
sys.exit("scipy" in sys.modules)
"""
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
