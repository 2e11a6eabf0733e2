import numpy as np
import pytest
from support.limits import limit_tests

from gsics_nb.atbd.s1a_select_orbit import overpass_numbers
from gsics_nb.atbd.s5_monitoring import bias, daily_bias
from gsics_nb.basics.geometry import local_time
from gsics_nb.errors import DataError, SettingsError
from gsics_nb.lab.examples import example_pair
from gsics_nb.pipeline.collocation import collocate
from gsics_nb.simulate.faults import Faults


@pytest.fixture(scope="module")
def pair():
    return example_pair("Meteosat-10", "Metop-B", {"channels": "IR_108,IR_134"})


def test_the_layout_and_constants_are_those_of_collocate(pair):
    fast, full = pair.collocations(), collocate(*pair.overpass(extent=1), pair.settings)
    assert set(fast.attrs) == set(full.attrs) and fast.attrs["simulated"]
    assert {k: v.dims for k, v in fast.items()} == {k: v.dims for k, v in full.items()}
    for name, variable in full.items():
        if variable.dims == ("channel",) and variable.dtype.kind == "f":
            assert np.allclose(fast[name], variable, rtol=1e-3, equal_nan=True), name


def test_every_day_has_its_share_and_every_row_passes_the_limits(pair):
    rows = pair.collocations(days=40, per_day=100)
    days, counts = np.unique(rows.time.values.astype("M8[D]"), return_counts=True)
    assert days.size == 40 and (counts == 100).all()
    assert all(np.all(passed) for passed in limit_tests(rows, pair.settings).values())
    hours = local_time(rows.time, rows.longitude) - np.where(rows.ascending, 21.5, 9.5)
    assert abs(np.median(hours)) < 0.1 and abs(hours).max() < 2
    assert rows.identical(pair.collocations(days=40, per_day=100))


def test_a_drifting_imager_is_followed(pair):
    faults = Faults(bias_K=0.3, drift_K=-2, steps={"2024-02-01": 1}, reference_bias_K=-0.1)
    daily = daily_bias(pair.collocations(days=60, faults=faults, node="night"))
    for name in pair.responses:
        truth = faults.true_bias(pair.imager.channel(name), daily.date.values)
        errors = daily.bias_K.sel(channel=name).values - truth
        assert abs(errors.mean()) < 0.02 and errors.std() < 0.05


def test_shared_errors_have_the_size_asked_for(pair):
    plain = pair.collocations(days=200, per_day=50)
    for option in ("day_error_K", "overpass_error_K"):
        rows = pair.collocations(days=200, per_day=50, **{option: 3.0}).sel(channel="IR_108")
        band = pair.imager.channel("IR_108").planck
        error = band.temperature(rows.geo_radiance) - band.temperature(plain.geo_radiance[:, 0])
        assert error.std() == pytest.approx(3, rel=0.15)
        same = np.diff(overpass_numbers(rows.time.values)) == 0
        across = ~same & (np.diff(rows.time.values.astype("M8[D]")) == np.timedelta64(0))
        within, between = (np.corrcoef(error[:-1][k], error[1:][k])[0, 1] for k in (same, across))
        assert within > 0.6 and (between > 0.6) == (option == "day_error_K")


def test_kept_spectra_give_the_sounders_radiance(pair):
    rows = pair.collocations(
        per_day=30, settings={"keep_spectra": True}, faults=Faults(reference_bias_K=0.5)
    )
    for name, response in pair.responses.items():
        mean = np.average(rows.spectrum, axis=1, weights=response.on(rows.wavenumber))
        assert np.allclose(mean, rows.leo_radiance.sel(channel=name), atol=0.08)


def test_a_shift_away_from_the_carbon_dioxide_band_warms_the_channel(pair):
    rows = pair.collocations(days=10, faults=Faults(response_shift={"IR_134": 2}))
    window, carbon = (bias(rows).bias_K - bias(pair.collocations(days=10)).bias_K).values
    assert window == 0 and 0.3 < carbon < 2


def test_what_it_cannot_do_is_refused(pair):
    with pytest.raises(SettingsError, match="makes no images"):
        pair.collocations(settings={"spatial_weighting": "psf"})
    with pytest.raises(DataError, match="whole numbers"):
        pair.collocations(days=0)
    with pytest.raises(DataError, match="too many"):
        pair.collocations(days=3000, settings={"keep_spectra": True})
