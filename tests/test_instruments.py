"""Each table against something computed independently, and a user's own table."""

import contextlib
import pickle

import numpy as np
import pytest

from gsics_nb.basics.model_spectra import standard_scene_tb
from gsics_nb.basics.radiance import inverse_planck
from gsics_nb.basics.response import modelled_response
from gsics_nb.errors import DataError, InputError
from gsics_nb.instruments.shipped import find_sounder, imagers, sounders
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.io.instruments.responses import load_responses

SCENES = np.linspace(220, 300, 9)
EVERY_IMAGER = pytest.mark.parametrize("imager", imagers(), ids=lambda imager: imager.platform)
MINE = """
platform = "Mine-1"
instrument = "Camera"
sampling_km = [2, 4]
[channels.window]
wavenumber = 930
width = 90
"""


def load(tmp_path, text):
    (tmp_path / "mine.toml").write_text(text, encoding="utf-8")
    return find_imager(tmp_path / "mine.toml")


@EVERY_IMAGER
def test_every_value_has_a_source_and_every_name_leads_home(imager):
    keys = "sampling_km sweep target environment max_time refresh_time scan_time scan_direction"
    for key in [*keys.split(), "longitude", "wmo_code"]:
        assert imager.source(key) != "not stated", key
    for channel in imager.channels:
        for key in ("planck", "width", "std_scene_tb", "nedt"):
            assert imager.source(key, channel.name) != "not stated", key
        assert imager.channel(channel.product_name.lower()) is channel
    for name in (imager.platform.upper(), imager.product_name, *imager.aliases):
        assert find_imager(name) is imager
    assert (
        909 < imager.channel(imager.window).planck.wavenumber < 1000 or imager.instrument == "MVIRI"
    )
    assert len(imager.notices) == (imager.instrument != "SEVIRI")
    assert pickle.loads(pickle.dumps(imager)).platform == imager.platform


@EVERY_IMAGER
def test_band_corrections_and_standard_scenes_are_physical(imager):
    for channel in imager.channels:
        planck, shape = channel.planck, modelled_response(channel.planck.wavenumber, channel.width)
        # A band correction nearly cancels at the temperature where Planck's curve is straight.
        if imager.instrument not in ("SEVIRI", "S-VISSR") and not imager.platform.startswith(
            "GOES"
        ):
            error = planck.temperature(shape.black_body(SCENES)) - SCENES
            assert np.abs(error).max() < 0.04 + 0.4 * planck.beta, channel.name
        if imager.instrument != "S-VISSR":  # whose Planck wavenumbers are far from the centroids
            assert standard_scene_tb(shape, planck) == pytest.approx(channel.std_scene_tb, abs=4.5)


@pytest.mark.parametrize("platform", ["MSG1", "MSG2", "MSG3", "MSG4"])
def test_seviri_against_its_responses(platform):
    for name, response in load_responses(platform).items():
        planck = find_imager(platform).channel(name).planck
        np.testing.assert_allclose(
            planck.temperature(response.black_body(SCENES)), SCENES, atol=0.03
        )


def test_ami_against_kmas_calibration_table():
    """Wavenumber and quadratic as in the headers of real files."""
    for name, (nu, *terms) in {
        "SW038": (2612.677, -0.447844, 1.00065568, -6.338e-08),
        "WV063": (1617.609, -1.762795, 1.00414911, -9.8331e-07),
        "WV069": (1441.575, -0.334311, 1.00097360, -4.9460e-07),
        "WV073": (1365.250, -0.061312, 1.00019009, -1.0586e-07),
        "IR087": (1164.949, -0.141419, 1.00052233, -3.6287e-07),
        "IR096": (1039.960, -0.114018, 1.00047381, -3.7493e-07),
        "IR105": (966.153, -0.142866, 1.00064070, -5.5044e-07),
        "IR112": (891.713, -0.249112, 1.00121167, -1.13168e-06),
        "IR123": (810.609, -0.458114, 1.00245521, -2.53064e-06),
    }.items():
        effective = inverse_planck(nu, find_imager("AMI").channel(name).planck.radiance(SCENES))
        np.testing.assert_allclose(np.polyval(terms[::-1], effective), SCENES, atol=0.012)


@pytest.mark.parametrize("platform", ["GOES-11", "GOES-12", "GOES-13", "GOES-15"])
def test_the_goes_imager_against_satpy(platform):
    coefficients = pytest.importorskip("satpy.readers.goes_imager_nc").CALIB_COEFS[platform]
    for channel in find_imager(platform).channels:
        a, b, nu = (np.array(coefficients[channel.name][key]) for key in "abn")
        by_detector = a + b * inverse_planck(nu, channel.planck.radiance(SCENES)[:, None])
        np.testing.assert_allclose(by_detector.mean(axis=1), SCENES, atol=0.003)


def test_tables_against_the_agencies_responses(samples):
    patterns = {f"GOES-{16 + n}": f"abi/goes-{s}_abi_ch{{}}" for n, s in enumerate("rstu")}
    patterns |= {f"Himawari-{n}": f"ahi/himawari{n}_b{{}}" for n in (8, 9)}
    patterns |= {f"MET{n}": f"mviri/MET{n}_MVIRI.f_backend.xml" for n in (5, 6, 7)}
    patterns |= {"FY-4A": "fy4a_agri/FY4A_AGRI_SRF_CH{}_Pub.txt"}
    patterns |= {f"FY2{s}": f"fy2_vissr/FY2{s}_VISSR_SRF_{{}}_Pub.txt" for s in "DE"}
    for platform, pattern in patterns.items():
        imager = find_imager(platform)
        for channel in imager.channels:
            part = channel.aliases[-1] if "FY2" in platform else channel.name[1:]
            files = {channel.name: samples / "srf" / pattern.format(part)}
            (response,) = load_responses(imager, files, channels=files).values()
            error = channel.planck.temperature(response.black_body(SCENES)) - SCENES
            assert np.abs(error).max() < (0.1 if "FY2" in platform else 0.03), (platform, part)


@pytest.mark.parametrize("platform", ["FY2D", "FY2E"])
def test_fy2_against_cmas_radiance_table(samples, platform):
    table = np.loadtxt(samples / f"instrument/{platform}_RADA_TBB.txt")[70:151]
    for column in range(1, 5):
        found = find_imager(platform).channel(f"IR{column}").planck.temperature(table[:, column])
        np.testing.assert_allclose(found, table[:, 0], atol=0.09)


def test_mviri_against_eumetsats_band_integrated_fit():
    """Another unit, so only the change with temperature can be compared."""
    for name, slope in (("IR", -1255.5465), ("WV", -2233.4882)):
        radiance = find_imager("Meteosat-7").channel(name).planck.radiance(SCENES)
        assert np.polyfit(1 / SCENES, np.log(radiance), 1)[0] == pytest.approx(slope, rel=0.005)


def test_the_airs_grid_against_nasas_list(samples):
    listed = np.loadtxt(samples / "instrument/airs_cal_prop_2005_03_01.txt", comments="%")[:, 1]
    np.testing.assert_allclose(find_sounder("AIRS").wavenumber, np.sort(listed), atol=0.1)


def test_scan_patterns_give_the_zenith_angles_of_real_footprints():
    def zenith(sounder, step, height):
        angle = np.radians(np.hypot(*sounder.scan_angles())[step])
        return np.sort(np.degrees(np.arcsin(np.sin(angle) * (1 + height))))

    found = zenith(find_sounder("Metop-A"), 0, 835.4 / 6357)  # over the pole
    np.testing.assert_allclose(found, [56.84, 56.84, 58.57, 58.58], atol=0.05)
    found = zenith(find_sounder("NPP"), 9, 829 / 6378)  # over the equator
    real = [19.23, 19.61, 20.06, 20.45, 20.81, 21.23, 21.67, 22.01, 22.41]
    np.testing.assert_allclose(found, real, atol=0.1)


@pytest.mark.parametrize("sounder", sounders(), ids=lambda sounder: sounder.platform)
def test_orbits_are_sun_synchronous(sounder):
    radius = sounder.altitude_km + 6371
    drift = -1.5 * 1.08263e-3 * (6378.137 / radius) ** 2 * np.sqrt(398600.44 / radius**3)
    per_year = drift * np.cos(np.radians(sounder.inclination)) * 365.2422 * 86400
    assert per_year == pytest.approx(2 * np.pi, rel=0.005)
    assert find_sounder(sounder.product_name) is sounder and (sounder.noise > 0).all()


def test_unknown_names_list_the_known():
    for find, name, listed in (
        (find_imager, "Sputnik", "Himawari-8"),
        (find_imager, "SEVIRI", "several platforms.*Meteosat-8"),
        (find_sounder, "HIRS", "Metop-C"),
        (find_imager("MSG3").channel, "C13", "IR_108"),
    ):
        with pytest.raises(DataError, match=listed):
            find(name)


def test_a_minimal_table_is_completed_and_says_so(tmp_path):
    mine = load(tmp_path, "\ufeff" + MINE)
    assert (mine.target, mine.environment, mine.window) == ((7, 3), (21, 9), "window")
    assert mine.channel("Window").std_scene_tb == pytest.approx(286, abs=1)
    assert "modelled: Planck coefficients, noise" in mine.notices[0]
    measured = load_responses("MSG3", channels=["IR108"])["IR_108"]
    refitted = mine.with_responses({"window": measured}).channel("window").planck
    assert refitted.temperature(measured.black_body(260)) == pytest.approx(260, abs=0.01)


def test_a_table_can_change_a_shipped_one(tmp_path):
    shifted = load_responses("MSG3")["IR_134"].shifted(3)
    np.savetxt(tmp_path / "new.txt", np.c_[shifted.wavenumber, shifted.values])
    mine = load(
        tmp_path, 'base = "MSG3"\ntarget = 3\n[channels.ir134]\nresponse = "new.txt"\nnoise = 0.5'
    )
    assert mine.channel("IR_134").planck.wavenumber == pytest.approx(shifted.centroid)
    assert load_responses(mine)["IR_134"].centroid == pytest.approx(shifted.centroid)
    assert (mine.target, mine.channel("IR_134").noise) == ((3, 3), 0.5)
    assert mine.channel("IR_108") == find_imager("MSG3").channel("IR_108")
    assert find_imager("MSG3").target == (5, 5)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (MINE.replace("930", "10.8"), "wavenumber must be from 600 to 3400 cm-1"),
        (MINE.replace("930", '"930"'), "without quotes"),
        (MINE.replace("930", "nan"), "must be from"),
        (MINE.replace("width", "widht"), "did you mean width"),
        (MINE.replace("width = 90", ""), "needs a response file"),
        (MINE.replace('instrument = "Camera"', ""), "needs instrument"),
        (MINE + "alpha = 1", "both alpha and beta"),
        (MINE + "target = 3", "above the first"),
        (MINE + "[channels.WINDOW]\nwavenumber = 900\nwidth = 9", "two channels"),
        ("target = [4, 4]" + MINE, "odd"),
        ("target = 5\nenvironment = 3" + MINE, "at least as large"),
        ('window = "IR"' + MINE, "not one of the channels"),
        ("format = 2" + MINE, "only format"),
        ('base = "Sputnik"', "not one of"),
        (MINE + "=", "not valid TOML.*line 8"),
        ("a = " + "[" * 5000, "not valid TOML"),
    ],
    ids=lambda value: value[-20:],
)
def test_a_wrong_table_is_refused_with_its_cause(tmp_path, text, cause):
    with pytest.raises(InputError, match=f"mine.toml: .*{cause}"):
        load(tmp_path, text)


def test_odd_values_give_an_imager_or_a_named_error(tmp_path):
    rng = np.random.default_rng(5)
    keys = "base aliases target window sweep sources channels scan_time alpha nedt response width"
    values = [
        '""',
        '"a\\nb"',
        "[]",
        "[[1]]",
        "{}",
        "{a = 1}",
        "true",
        "inf",
        "0",
        "1",
        "2020-01-01",
    ]
    for _ in range(300):
        lines = MINE.splitlines()
        lines.insert(rng.choice([0, 7]), f"{rng.choice(keys.split())} = {rng.choice(values)}")
        with contextlib.suppress(InputError):
            assert load(tmp_path, "\n".join(lines)).channels[0].noise > 0
