"""Every setting, with its default, its stage and what it takes.

A slot's words are not listed here. They are the functions that the chapters register for it.
"""

from dataclasses import dataclass

from gsics_nb.settings import options
from gsics_nb.settings.options import BOX, CODE, FLAG, NAMES, TEXT, number, setting, whole


# fmt: off
@dataclass(frozen=True, kw_only=True)
class Fields:
    """The fields of `Settings`, in the order of the algorithm's steps."""

    orbit_selection: str = setting("compare", "collect",
        "Compare the times of all files, or predict overpasses from tle_file.",
        compare="1.a.ii.v0.1", predict="1.a.ii.v0.2")
    tle_file: str = setting("", "site", "Two-line elements of the sounder's satellite.", TEXT)
    field_of_regard: str = setting("arc", "limit", "Shape of the field of regard.")
    max_arc: float = setting(53.0, "limit",
        "Radius of the arc field of regard, degrees.", number(0, 81), "1.a.iii.v0.1")
    max_lat_lon: float = setting(30.0, "limit",
        "Half-width of the box field of regard, degrees.", number(0, 81), "1.a.iv")
    search: str = setting("projection", "collect", "How a footprint's pixel is found.")
    max_distance: float | str = setting("footprint", "limit",
        "Farthest pixel centre, km; footprint is the sounder's radius at nadir.", number(0, 1000),
        footprint="2.a.iii.v0.1")
    time_match: str = setting("pixel", "limit",
        "Test the time of each pixel, or the mean of a whole overpass.")
    max_time: float | str = setting("table", "limit",
        "Largest time difference, s.", number(0, 21600), "2.b.iii.v0.1", table="", half_refresh="")
    zenith_test: str = setting("geo_over_leo", "limit",
        "Ratio of cosines (Equations 3, 5), difference of secants, or of angles.")
    max_path_mismatch: float = setting(0.01, "limit",
        "Limit of the ratio and secant tests.", number(0, 10), "2.c.iii.v0.1")
    max_path_mismatch_cloudy: float | str = setting("same", "limit",
        "That limit for cloudy scenes, outside the water vapour channels.", number(0, 10), "2.c.iv",
        same="")
    max_zenith_difference: float = setting(1.0, "limit",
        "Limit of the angle test, degrees.", number(0, 90), "2.c.ii")
    max_azimuth_difference: float = setting(180.0, "limit",
        "Largest difference of the two azimuths, degrees.", number(0, 180), "2.c.ii")
    min_glint_angle: float = setting(0.0, "limit",
        "By day, the least angle from the Sun's mirror image, degrees.", number(0, 180),
        "2.c.iii.v0.1")
    channels: tuple[str, ...] = setting((), "site",
        "Channels to use; empty means all from 3 to 15 um.", NAMES, "2.d.ii.v0.1")

    gap_filling: str = setting("log_linear", "collect",
        "What stands in for wavenumbers that the sounder misses.")
    pcr_file: str = setting("", "site",
        "A file of train-gaps, for pcr; empty means simulated spectra.", TEXT, "3.b.iii.v0.3")
    allow_modelled_response: bool = setting(False, "site",
        "Accept a modelled spectral response for real data.", FLAG)
    target_size: str = setting("table", "collect",
        "Target area in pixels; footprint is the box nearest the sounder's size.", BOX,
        "3.c.iii.v0.1", table="", footprint="")
    environment_size: str = setting("table", "collect",
        "Environment in pixels; triple is three times the target.", BOX, "3.c.iii.v0.1",
        table="", triple="")
    spatial_weighting: str = setting("uniform", "collect", "Weights of the target's pixels.")
    angle_adjustment: str = setting("none", "collect",
        "Move the sounder's radiance to the imager's zenith angle.")
    temporal_matching: str = setting("none", "collect",
        "Ignore the time difference, give it a variance, or interpolate two images.")
    keep_spectra: bool = setting(False, "site", "Store each collocation's spectrum.", FLAG)
    keep_boxes: bool = setting(False, "site",
        "Store each collocation's environment, pixel by pixel.", FLAG)

    time_of_day: str = setting("night", "analyse", "Use scenes with the Sun down, up, or both.")
    shortwave: str = setting("same", "analyse",
        "Channels below 5 um: like the others, by night only, or never.")
    latest_local_time: float | str = setting("table", "analyse",
        "Leave out the hours from this satellite local time until 04:00.", number(12, 24),
        table="", none="")
    node: str = setting("both", "analyse", "Direction in which the sounder flies.")
    surface: str = setting("all", "analyse", "Surface under the footprint.")
    sky: str = setting("all", "analyse", "Cloud flag.")
    selection: str = setting("all", "analyse", "A further selection, which is a rule of your own.")
    max_parallax: float | str = setting("none", "analyse",
        "Largest modelled distance between the two views of a cloud, km.", number(0, 1000), none="")
    clear_tb: float = setting(275.0, "analyse",
        "A scene is clear if the window channel is warmer than this, K.", number(150, 400),
        "4.a.iv")
    uniformity: str = setting("weight", "analyse",
        "Ignore a scene's variability, reject by it, or weight by it.")
    uniformity_test: str = setting("relative", "analyse",
        "Thresholds: relative to the mean, in kelvin, or the imager's table.")
    max_relative_env_std: float = setting(0.05, "analyse",
        "Relative test: the environment's std / mean.", number(0, 100), "4.a.ii.v0.2")
    max_relative_target_std: float = setting(0.01, "analyse",
        "Relative test: the target's std / mean.", number(0, 100), "4.a.ii.v0.2")
    max_env_std_K: float = setting(1.0, "analyse",
        "Kelvin test: the environment's std, in K at the standard scene.", number(0, 1000),
        "4.a.ii.v0.2")
    weight_after_threshold: bool = setting(False, "analyse",
        "Weight the scenes that pass the thresholds.", FLAG, "5.b.iv")
    normality: float | str = setting("none", "analyse",
        "Limit of the normality test (Equation 11).", number(0, 1000), none="", table="4.a.iv")
    variance: str = setting("target", "analyse",
        "Take a point's variance from its target, its environment or both.", None, "5.b.ii.v0.3")
    outliers: str = setting("environment", "analyse",
        "Test the target against the environment's spread, or a sample mean's.")
    outlier_sigma: float = setting(3.0, "analyse",
        "Limit of the outlier test.", number(0, 1000), "4.b.ii.v0.2")

    standard_scene: str = setting("table", "analyse", "Where the standard scenes come from.")
    scene_temperatures: tuple[float, ...] = setting((), "analyse",
        "Further scenes at which to report the bias, K.", options.TEMPERATURES, "5.c.iv")
    fit: str = setting("regression", "analyse", "The form of the comparison.")
    leo_variance_share: float = setting(0.5, "analyse",
        "errors_in_variables: the sounder's share of the mismatch.", number(0, 0.99))
    min_collocations: int = setting(3, "analyse",
        "Fewest collocations that give a number.", whole(3, 10**9))
    uncertainty: str = setting("formal", "analyse",
        "bias_se_K: the fit's own error, that times inflation, a bootstrap or the jackknife.",
        formal="5.b.ii.v0.3", inflated="", bootstrap="", scatter="")
    inflation: float = setting(2.0, "analyse",
        "Factor of the inflated uncertainty.", number(1, 1000))
    bootstrap_block: str = setting("day", "analyse",
        "What the bootstrap resamples.", day="", overpass="")
    bootstrap_samples: int = setting(400, "analyse",
        "Number of bootstrap resamples.", whole(50, 20000))
    reference_calibration_K: float | str = setting("table", "analyse",
        "Uncertainty of the sounder's calibration, K; table is any published figure.",
        number(0, 100), table="")
    consistency_test: str = setting("bias", "analyse",
        "What is tested against the trend.", bias="5.d.ii.v0.1", coefficients="5.d.ii.v0.2")
    alert_sigma: float = setting(3.0, "analyse",
        "Limit of the consistency test.", number(1, 100), "5.d.ii.v0.1")
    trend: str = setting("bias", "analyse",
        "What the trend is fitted to.", bias="5.e.ii.v0.1", coefficients="5.e.ii.v0.2")

    smoothing: str = setting("aggregate", "analyse", "How a window's days are combined.")
    smoothing_period: str = setting("fixed", "analyse",
        "Use the windows below, or shorten them to suit the drift.")
    nrtc_days: int = setting(15, "analyse",
        "Days in a near-real-time window, which ends on the date.", whole(1, 366), "6.b.iv")
    rac_days: int = setting(29, "analyse",
        "Days in a re-analysis window, centred on the date.", whole(1, 731), "6.c.iv")
    tolerated_drift_K: float = setting(0.05, "analyse",
        "drift: the change of bias that one window may hold, K.", number(0.0001, 100),
        "6.a.ii.v0.1")
    kalman_step_K: float = setting(0.01, "analyse",
        "kalman: how far the bias wanders in one day, K.", number(0.00001, 100), "6.b.ii.v0.3")

    max_bias_K: float = setting(5.0, "site", "A larger bias gives a warning, K.", number(0, 1000))
    max_slope_error: float = setting(0.1, "site",
        "A slope further than this from 1 gives a warning.", number(0, 1000))
    max_misfit: float = setting(5.0, "site",
        "Residuals of more than so many times their errors give a warning.", number(1, 10**6))

    producer_location: str = setting("XX-Unofficial-gsics-nb", "site",
        "Country-organisation-place in product file names.", CODE)
    producer_centre: str = setting("XXXX", "site",
        "Originating centre in product file names.", CODE)
    institution: str = setting("not stated", "site", "Who made the products.", TEXT)
    creator_name: str = setting("not stated", "site", "Contact for the products.", TEXT)
    creator_email: str = setting("", "site", "The contact's e-mail address.", TEXT)
    creator_url: str = setting("", "site", "The contact's web page.", TEXT)
    naming_authority: str = setting("", "site", "Who assigns the products' identifiers.", TEXT)
    product_phase: str = setting("demo", "site",
        "Maturity of the products.", demo="", preop="", operational="")
    product_version: int = setting(1, "site", "Version in product file names.", whole(0, 99))
# fmt: on
