"""Step 4: each filter keeps what it should and removes what it should."""

import numpy as np
import pytest
from support.pairs import START, made_pairs

from gsics_nb.atbd.s4_filtering import weigh
from gsics_nb.basics.datasets import settings_of
from gsics_nb.errors import SettingsError
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.notices import notices_of


def kept(pairs, **settings):
    return (weigh(pairs, settings).weight.values > 0).astype(int).T.squeeze().tolist()


def column(*values):
    return np.array(values, float)[:, None]


def from_pixels(*boxes):
    """Collocations from 9 x 9 boxes of pixels with 3 x 3 targets."""
    boxes = np.array(boxes)
    targets = boxes[:, 3:6, 3:6]
    return made_pairs(
        per_day=len(boxes),
        geo_radiance=targets.mean((1, 2))[:, None],
        geo_std=targets.std((1, 2), ddof=1)[:, None],
        env_mean=boxes.mean((1, 2))[:, None],
        env_std=boxes.std((1, 2), ddof=1)[:, None],
        target_pixels=[9],
        env_pixels=[81],
    )


def chessboard(lift):
    """Pixels of 100 +/- 1, with the target raised by `lift`."""
    box = 100 + (-1.0) ** np.add.outer(np.arange(9), np.arange(9))
    box[3:6, 3:6] += lift
    return box


@pytest.mark.atbd("5.b.iii.v0.1", "5.b.iv")
def test_time_of_day_short_wave_and_node():
    pairs = made_pairs(
        per_day=3,
        channels=["IR_039", "IR_108"],
        solar_zenith=[30, 89, 91],
        ascending=[1, 0, np.nan],
    )
    assert kept(pairs) == [[0, 0, 1]] * 2
    assert kept(pairs, time_of_day="day", shortwave="never") == [[0, 0, 0], [1, 1, 0]]
    assert kept(pairs, time_of_day="all", shortwave="night") == [[0, 0, 1], [1, 1, 1]]
    assert kept(pairs, time_of_day="all", node="ascending")[1] == [1, 0, 0]
    assert kept(pairs, time_of_day="all", node="descending")[1] == [0, 1, 0]


def test_midnight_rule_counts_hours_at_the_satellite():
    utc = START + np.array([3 * 60 + 29, 3 * 60 + 31, 8 * 60 + 59, 9 * 60 + 1], "timedelta64[m]")
    pairs = made_pairs(per_day=4, time=utc, geo_longitude=np.full(4, -75.0))  # five hours behind
    assert kept(pairs) == [1, 1, 1, 1]
    assert kept(pairs.assign_attrs(latest_local_time=22.5)) == [1, 0, 0, 1]


@pytest.mark.atbd("4.c.ii.v0.1", "4.c.iii.v0.1")
def test_surface_and_cloud_flags():
    band = find_imager("Meteosat-10").channel("IR_108").planck
    pairs = made_pairs(
        per_day=3, surface=[0, 1, 2], geo_radiance=band.radiance(column(290, 276, 274))
    )
    assert [kept(pairs, surface=kind) for kind in ("sea", "land", "ice")] == np.eye(3).tolist()
    assert (kept(pairs, sky="clear"), kept(pairs, sky="cloudy")) == ([1, 1, 0], [0, 0, 1])


@pytest.mark.atbd("4.a.ii.v0.3", "4.a.iii.v0.1", "4.a.iii.v0.2")
def test_weights_of_hewison_and_wu():
    pairs = made_pairs(
        per_day=1,
        geo_std=[[2.0]],
        env_std=[[3.0]],
        geo_noise=[0.5],
        leo_noise=[0.1],
        temporal_std=[[1.0]],
    )
    assert 1 / weigh(pairs).weight.item() == pytest.approx(2 * 4 + 0.25)
    assert 1 / weigh(pairs, {"variance": "environment"}).weight.item() == pytest.approx(9.26)
    assert weigh(pairs, {"uniformity": "none"}).weight.item() == 1
    interpolated = pairs.assign_attrs(settings='{"temporal_matching": "interpolate"}')
    assert 1 / weigh(interpolated).weight.item() == pytest.approx(4 + 1 + 0.25)


@pytest.mark.atbd("4.a.ii.v0.2")
def test_wangs_relative_thresholds():
    pairs = made_pairs(
        per_day=3,
        geo_radiance=column(100, 100, 100),
        env_mean=column(100, 100, 100),
        geo_std=column(0.9, 1.1, 0.9),
        env_std=column(4.9, 4.9, 5.1),
    )
    assert weigh(pairs, {"uniformity": "threshold"}).weight.values.ravel().tolist() == [1, 0, 0]
    assert kept(pairs, uniformity="threshold", uniformity_test="kelvin", max_env_std_K=3.4) == [
        1,
        1,
        0,
    ]


@pytest.mark.atbd("4.a.iv", "Equation 10")
def test_kmas_thresholds_double_under_cloud():
    channel = find_imager("GK-2A").channel("IR105")
    assert (channel.max_std_clear, channel.max_std_cloudy) == (1.62, 3.24)  # KMA ATBD, 4.a.iv
    pairs = made_pairs(
        per_day=4,
        platform="GK-2A",
        channels=["IR105"],
        geo_radiance=channel.planck.radiance(column(290, 290, 250, 250)),
        env_std=column(1.6, 1.7, 3.2, 3.3),
        max_std_clear=[1.62],
        max_std_cloudy=[3.24],
    )
    assert kept(pairs, uniformity="threshold", uniformity_test="table") == [1, 0, 1, 0]


def test_kmas_path_limit_is_looser_under_cloud_except_for_water_vapour():
    names = ["WV063", "IR105"]
    bands = [find_imager("GK-2A").channel(name).planck for name in names]
    pairs = made_pairs(
        per_day=3,
        platform="GK-2A",
        channels=names,
        geo_radiance=np.stack([band.radiance([290, 250, 250]) for band in bands], axis=1),
        geo_zenith=np.zeros(3),
        leo_zenith=np.degrees(np.arccos([0.98, 0.98, 0.96])),
    )
    assert kept(pairs, preset="kma-gk2a") == [[0, 0, 0], [0, 1, 0]]


@pytest.mark.atbd("4.b.ii.v0.1", "4.b.iii.v0.1", "4.b.iii.v0.2")
def test_a_target_three_sigma_from_its_surroundings_is_an_outlier():
    pairs = from_pixels(chessboard(2.8), chessboard(3.0), np.full((9, 9), 100.1))
    assert kept(pairs) == [1, 0, 1]  # the target's own pattern adds 1/9; a flat scene is no outlier
    assert kept(pairs, outliers="keep") == [1, 1, 1]


@pytest.mark.atbd("4.b.ii.v0.2", "Equation 12")
def test_equation_12_rejects_its_nominal_share_of_independent_pixels():
    pairs = from_pixels(*np.random.default_rng(0).normal(100, 1, (5000, 9, 9)))
    for sigma, share in ((1, 0.68), (2, 0.95)):
        assert np.mean(kept(pairs, outliers="sample_mean", outlier_sigma=sigma)) == pytest.approx(
            share, abs=0.02
        )


@pytest.mark.atbd("Equation 11")
def test_normality():
    pairs = made_pairs(
        per_day=2,
        geo_radiance=column(100.28, 100.29),
        env_mean=column(100, 100),
        env_std=column(1, 1),
        target_pixels=[49],
        env_pixels=[441],
        max_normality=[2],
    )
    assert kept(pairs, normality="table", outliers="keep") == [1, 0]  # 2 / 7 = 0.2857


def test_one_bad_value_spoils_only_its_own_cell():
    pairs = made_pairs(per_day=2, channels=["IR_108", "IR_120"])
    pairs["leo_radiance"][0, 1] = np.nan
    assert kept(pairs) == [[1, 1], [0, 1]]
    assert weigh(pairs).remaining.sel(test="valid data").values.tolist() == [2, 1]


def test_a_filter_without_its_variable_is_skipped_with_a_notice(caplog):
    result = weigh(made_pairs().drop_vars("solar_zenith"))
    assert (result.weight > 0).all()
    assert "time of day" in result.attrs["notices"] and "time of day" in caplog.text


def test_limits_can_be_tightened_but_step_3_cannot_be_changed():
    pairs = made_pairs(per_day=2, time_difference=[-50, 150]).assign_attrs(table_max_time=300)
    tighter = weigh(pairs, {"max_time": 100})
    assert kept(pairs, max_time=100) == [1, 0] and "max_time" not in tighter.attrs["notices"]
    looser = weigh(pairs, {"max_time": 600, "target_size": "3x3"})
    assert settings_of(looser).target_size == "table"
    assert sum("max_time" in n or "target_size=table" in n for n in notices_of(looser)) == 2


def test_channels_are_picked_by_alias():
    pairs = made_pairs(channels=["WV_062", "IR_108"])
    assert weigh(pairs, {"channels": "ir108"}).channel.values.tolist() == ["IR_108"]
    with pytest.raises(SettingsError, match="C13"):
        weigh(pairs, {"channels": "C13"})
