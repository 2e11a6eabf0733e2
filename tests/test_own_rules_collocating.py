"""A user's function in the place of an option of steps 1 to 3."""

import numpy as np
import pytest
from support.scenes import make_footprints, make_image, places

import gsics_nb as gs
from gsics_nb.basics.radiance import planck

COLUMNS = np.broadcast_to(np.arange(61.0) + 50, (2, 61, 61))


@pytest.fixture(scope="module")
def scene():
    """Footprints on the columns 20, 30 and 40 of an image whose radiance is 50 plus the column."""
    image = make_image(COLUMNS)
    return image, make_footprints(image, 30, [20, 30, 40], tilt=np.array([0, 0, 15]))


def columns(scene, **settings):
    return sorted((gs.collocate(*scene, settings).geo_radiance.values[:, 0] - 50).round(3))


def test_own_tests_of_place_time_and_angle(scene):
    assert columns(scene) == [20, 30]
    assert columns(scene, zenith_test=lambda c: c.leo_zenith > 10) == [40]
    edge = places(scene[0], 30, 25)[1]
    assert columns(scene, field_of_regard=lambda north, east, margin: east > edge - margin) == [30]
    assert columns(scene, time_match=lambda c: 1000.0 * (c.longitude > edge)) == [20]


def test_an_own_search_and_own_pixel_weights(scene):
    def one_to_the_east(image, latitude, longitude):
        row, column = gs.atbd.nearest_pixel(image, latitude, longitude)
        return row, column + 1

    def two_pixels_east(east, north):
        return np.hypot(east - 6, north) < 1  # km

    assert columns(scene, search=one_to_the_east) == [21, 31]
    assert columns(scene, spatial_weighting=two_pixels_east) == [22, 32]


def test_own_adjustments_of_angle_and_time(scene):
    plain = gs.collocate(*scene)
    settings = {
        "angle_adjustment": lambda radiance, geo, leo: radiance + 1,
        "temporal_matching": lambda geo_std, seconds: 3 * geo_std,
    }
    own = gs.collocate(*scene, settings)
    np.testing.assert_allclose(own.leo_radiance, plain.leo_radiance + 1, rtol=1e-6)
    np.testing.assert_allclose(own.temporal_std, 3 * plain.geo_std, rtol=1e-6)
    assert len(gs.own_rules(own)) == 2 and gs.own_rules(gs.weigh(own)) == gs.own_rules(own)


def test_an_own_gap_filling_that_knows_the_truth_gives_the_truth():
    band = gs.find_imager("Meteosat-10").channel("IR_039").planck
    image = make_image(np.full((1, 61, 61), band.radiance(280.0)), channels=["IR_039"])
    footprints = make_footprints(image, 30, [20, 30])

    def black_body(wavenumber, spectra, gap):  # log_linear has a parameter of this name
        return np.tile(planck(gap, 280.0), (len(spectra), 1))

    def error(option):
        found = gs.collocate(image, footprints, {"gap_filling": option})
        return np.abs(band.temperature(found.leo_radiance.values) - 280).max()

    assert error(black_body) < 0.02 and error("ignore") > 0.2


@pytest.mark.parametrize(
    ("slot", "rule", "message"),
    [
        ("field_of_regard", lambda north, east, margin: east, "True or False"),
        ("zenith_test", lambda c: c.geo_radiance > 0, "AttributeError"),
        ("search", lambda image, north, east: (north * 0 + 99, east * 0), "the image lacks"),
        ("spatial_weighting", lambda east, north: east, "negative weight"),
        ("spatial_weighting", lambda east, north: np.ones((2, 2)), "shape"),
        ("angle_adjustment", lambda radiance, geo, leo: radiance[:1], "shape"),
        ("temporal_matching", lambda std, seconds: -std, "negative standard deviation"),
    ],
)
def test_a_faulty_rule_is_named(scene, slot, rule, message):
    with pytest.raises(gs.RuleError, match=f"the rule lambda for {slot} .*{message}"):
        gs.collocate(*scene, {slot: rule})


def test_a_comparison_collocates_with_each_rule(scene):
    vary = {"angle_adjustment": ["none", lambda radiance, geo, leo: radiance + 1]}
    settings = {"fit": "difference", "max_path_mismatch": 0.1, "outliers": "keep"}
    table = gs.compare(lambda chosen: gs.collocate(*scene, chosen), vary, settings)
    np.testing.assert_allclose(table.offset[0] - table.offset[1], 1, rtol=1e-4)


def test_the_fast_simulator_refuses_a_rule_that_it_cannot_run():
    with pytest.raises(gs.SettingsError, match="zenith_test"):
        gs.example_pair().collocations(1, settings={"zenith_test": lambda c: c.geo_zenith < 9})
