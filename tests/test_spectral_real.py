"""Convolution and gap filling on real spectra, measured as tools/gap_errors.py does."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pytest

from gsics_nb.atbd.appendix.spectral_plan import match_spectra

tool = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[1] / "tools" / "gap_errors.py")))


@pytest.fixture(scope="module")
def iasi(samples):
    return tool.bufr(samples / "leo" / "ias1_240.bufr")


@pytest.fixture(scope="module")
def responses(samples):
    return tool.real_responses(samples)


@pytest.mark.atbd("Equation 6")
def test_real_spectra_agree_with_an_independent_integration(iasi, responses):
    from scipy.integrate import trapezoid

    nu = iasi.wavenumber
    matched = match_spectra(iasi.radiance, nu, responses, "ignore")
    assert matched.radiance.shape == (120, 28)
    for ours, response, coverage in zip(
        matched.radiance.T, responses.values(), matched.coverage, strict=True
    ):
        shape = np.interp(nu, response.wavenumber, response.values, left=0, right=0)
        theirs = trapezoid(iasi.radiance.astype(float) * shape, nu) / trapezoid(shape, nu)
        to_kelvin = response.sensor_planck().temperature
        assert np.abs(to_kelvin(ours) - to_kelvin(theirs)).max() < 0.001, coverage


@pytest.mark.atbd("3.b.iii.v0.3")
@pytest.mark.parametrize("sounder", ["CrIS", "AIRS"])
def test_iasi_cut_down_to_another_sounder(samples, iasi, responses, sounder):
    cut, bands = tool.cut_down(iasi, sounder, samples), tool.trimmed(responses, iasi)
    trained = tool.errors(iasi, cut, bands, "pcr", np.arange(120) % 2 == 0)
    assert np.abs(trained.mean[trained.coverage >= 0.5]).max() < 0.1
    for found in (trained, *(tool.errors(iasi, cut, bands, method) for method in tool.METHODS)):
        assert not (np.abs(found.mean) > 2.5 * found.stated + 0.01).any()


def test_the_uncertainty_is_honest_on_warm_scenes(samples):
    ratios = [
        found.mean[found.coverage < 0.99] / found.stated[found.coverage < 0.99]
        for _, both in tool.warm_errors(samples).values()
        for found in both
    ]
    ratio = np.abs(np.concatenate(ratios))
    assert 0.5 < np.sqrt(np.mean(ratio**2)) < 1.1 and ratio.max() < 3


def test_a_tail_like_that_of_seviri_is_filled_in_real_spectra(samples, iasi, responses):
    for full in (iasi, tool.warm_spectra(samples)["IASI global mean"]):
        band = tool.trimmed({"IR_039": responses["IR_039"].shifted(-100)}, full)
        kept = full.wavenumber <= 2660
        cut = tool.Spectra(full.wavenumber[kept], full.radiance[:, kept])
        for method in ("log_linear", "pcr"):
            assert abs(tool.errors(full, cut, band, method).mean[0]) < 0.05
