from importlib.resources import files

import numpy as np
import pytest

from gsics_nb.basics.model_spectra import (
    channel_weights,
    limb_slope,
    model_spectra,
    standard_scene_tb,
)
from gsics_nb.basics.radiance import inverse_planck, planck
from gsics_nb.basics.response import modelled_response
from gsics_nb.errors import DataError
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.io.instruments.responses import load_responses


def test_the_library_is_small_physical_and_read_only():
    assert len((files("gsics_nb") / "data" / "model_spectra.nc").read_bytes()) < 2e6
    library = model_spectra()
    tb = inverse_planck(library.wavenumber.values, library.radiance.values)
    assert 180 < tb.min() < 200 and 300 < tb.max() < 325
    with pytest.raises(ValueError, match="read-only"):
        library.radiance.values[0] = 0


def test_the_simulators_atmospheres_are_not_offered_for_training():
    offered, kept = (set(model_spectra(held).atmosphere.values) for held in (False, True))
    assert len(kept) == 6 and not offered & kept


def test_standard_scenes_are_near_wus_table_1():
    imager = find_imager("Meteosat-9")
    ours = [
        standard_scene_tb(response, imager.channel(name).planck)
        for name, response in load_responses(imager).items()
    ]
    assert ours == pytest.approx([284, 236, 255, 284, 261, 286, 285, 267], abs=3.5)


def test_a_black_body_keeps_its_temperature_through_the_weights():
    response = modelled_response(931.7, 23)
    radiance = planck(model_spectra().wavenumber, 280) @ channel_weights(response)
    assert radiance == pytest.approx(response.black_body(280), rel=2e-5)


def test_a_response_outside_the_library_is_refused():
    with pytest.raises(DataError, match="beyond the model spectra"):
        channel_weights(modelled_response(4400, 100))


def test_limb_slope_darkens_warm_scenes_and_passes_nan():
    response = modelled_response(750, 70)
    cold, warm, unknown = limb_slope(response, [*response.black_body([215, 270]), np.nan], 30)
    assert warm < -5 and abs(cold) < 1.5 and np.isnan(unknown)


def test_the_library_agrees_with_a_separate_run_of_lowtran(samples):
    import xarray as xr

    with xr.open_dataset(samples / "instrument" / "lowtran7_afgl_toa.nc") as file:
        theirs = file.radiance.sel(atmosphere="tropical", cloud_top_km=[0, 8], zenith_angle=0)
        nu, theirs = theirs.wavenumber.values, theirs.values
    ours = model_spectra().radiance.sel(atmosphere="tropical", cloud_top=[0, 8], zenith=0)
    ours = inverse_planck(nu, ours.sel(wavenumber=nu))
    assert ours == pytest.approx(inverse_planck(nu, theirs), abs=0.05)
