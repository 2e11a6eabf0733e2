"""A file's own Planck coefficients and version, and the imagers' noise."""

from dataclasses import replace

import netCDF4
import numpy as np
import pandas as pd
import pytest
from support.leo_swath import planck, temperature
from support.scenes import WAVENUMBER, make_footprints, make_image, places, view_zenith
from support.tables import command

import gsics_nb as gs
from gsics_nb.basics.datasets import leo_footprints, planck_of
from gsics_nb.basics.radiance import SensorPlanck
from gsics_nb.basics.response import Response
from gsics_nb.io.instruments.responses import load_responses
from tools.estimate_noise import noise_of

AMI = gs.find_imager("GK-2A")


def kmas_temperature(samples, path, radiance):
    """By the file's own polynomial, at the wavenumber of KMA's calibration table 3.0."""
    table = pd.read_csv(samples / "instrument/radiance_tb_coefficients.csv")
    with netCDF4.Dataset(path) as file:
        assert file.calibration_table_version.startswith("v.3.0")
        name = file["image_pixel_values"].channel_name
        row = table[(table.iloc[:, 0] == "GK2A") & (table.iloc[:, 2] == name)]
        polynomial = [file.getncattr(f"Teff_to_Tbb_c{power}") for power in (2, 1, 0)]
    return np.polyval(polynomial, temperature(row.iloc[0, 5], radiance))


@pytest.mark.parametrize("name", [channel.name for channel in AMI.channels])
def test_the_real_ami_sample_goes_through_all_six_steps(name, samples, tmp_path, capsys):
    """The footprints are black bodies, made so that the real pixels read 0.5 % too high."""
    satpy = pytest.importorskip("satpy")
    (path,) = (samples / "geo/ami_gk2a_la_20230809T0034").glob(f"*{name.lower()}*")
    scene = satpy.Scene([str(path)], "ami_l1b")
    scene.load([name], calibration="radiance")
    pixels, (row, column) = scene[name].values, np.mgrid[20:490:24, 20:490:24].reshape(2, -1)
    seen = [
        pixels[r - 3 : r + 4, c - 3 : c + 4].mean(dtype=float)
        for r, c in zip(row, column, strict=True)
    ]
    own = kmas_temperature(samples, path, np.array(seen))
    with gs.open_image(path) as image:
        latitude, longitude = places(image, row, column)
        time = image.line_time.values[row]
    response = load_responses(AMI, channels=[name], allow_modelled=True)[name]
    bodies = np.arange(170.0, 330.0, 0.1)
    kelvin = np.interp(np.divide(seen, 1.005), response.black_body(bodies), bodies)
    footprints = leo_footprints(
        np.float32(planck(WAVENUMBER, kelvin[:, None])), wavenumber=WAVENUMBER, time=time,
        latitude=latitude, longitude=longitude, zenith=view_zenith(latitude, longitude, 128.2),
        platform="Metop-B", instrument="IASI", attrs={"simulated": 1},
    )  # fmt: skip
    leo, (c, p, out) = (
        gs.write_footprints(footprints, tmp_path / "leo.nc"),
        (tmp_path / n for n in "cpo"),
    )
    options = "--preset=hewison2013", "--set=time_of_day=all", "--set=allow_modelled_response=true"

    assert command(capsys, "collocate", "--geo", path, "--leo", leo, "--out", c, *options)[0] == 0
    found = gs.read_collocations(c)
    ours = planck_of(found).temperature(found.geo_radiance.values)[:, 0]
    assert found.sizes["collocation"] == 400 and found.attrs["calibration_version"] == "3.0"
    np.testing.assert_allclose(np.sort(ours), np.sort(own), atol=0.02)
    status, rows, _ = command(capsys, "bias", c)
    scene = AMI.channel(name).planck.radiance(rows[0]["std_scene_tb"])
    injected = np.diff(kmas_temperature(samples, path, np.array([scene, 1.005 * scene]))).item()
    assert status == 0 and rows[0]["bias_K"] == pytest.approx(injected, abs=0.005)
    assert command(capsys, "correction", c, "--kind=nrtc", "--out", p)[0] == 0
    assert command(capsys, "apply", "--correction", p, path, "--out", out)[0] == 0
    with gs.open_image(out) as corrected:
        np.testing.assert_allclose(corrected.radiance[0], pixels / 1.005, rtol=2e-4, atol=1e-4)


def stating(beta, **attrs):
    """A SEVIRI image at 280 K that states Planck coefficients of its own."""
    image, table = make_image(channels=["IR_108"]), gs.find_imager("MSG3").channel("IR_108").planck
    own = {"central_wavenumber": table.wavenumber, "alpha": table.alpha, "beta": table.beta + beta}
    return image.assign({k: ("channel", [v]) for k, v in own.items()}).assign_attrs(attrs)


def test_a_files_coefficients_replace_shipped_ones_but_not_the_users():
    def used(image, **options):
        found = gs.collocate(image, make_footprints(image, 30, 30), **options)
        return planck_of(found).temperature(found.geo_radiance.values).item(), found.attrs[
            "notices"
        ]

    assert used(stating(0.005))[0] == pytest.approx(280, abs=1e-4)
    kelvin, said = used(stating(0.5))
    assert kelvin == pytest.approx(279.5, abs=0.002) and "the images' are used" in said
    seviri = gs.find_imager("MSG3")
    table = seviri.channel("IR_108").planck
    mine = replace(
        seviri.channel("IR_108"),
        planck=SensorPlanck(table.wavenumber, table.alpha, table.beta - 0.1),
    )
    kelvin, said = used(stating(0.5), imager=replace(seviri, channels=(mine,)))
    assert kelvin == pytest.approx(280.1, abs=0.002) and "yours are used" in said
    with pytest.raises(gs.DataError, match="are not those of IR_108"):
        used(stating(9))


@pytest.mark.parametrize(("centre", "version"), [(753.591, "3.0"), (752.792, "3.1")])
def test_a_notice_says_which_response_of_amis_ir133_was_used(centre, version):
    image = make_image(platform="GK-2A", channels=["IR133"]).assign_attrs(calibration_version="3.0")
    nu = np.linspace(-25, 25, 201)
    responses = {"IR133": Response(centre + nu, np.exp(-((nu / 17) ** 6)), "my file")}
    said = gs.collocate(image, make_footprints(image, 30, 30), responses=responses).attrs["notices"]
    assert f"(my file) is centred at {centre:.2f} cm-1, as in version {version}" in said
    assert "The images state 3.0" in said


def test_fcis_table_against_its_measured_responses(samples):
    fci, scenes = gs.find_imager("Meteosat-12"), np.arange(200.0, 321.0, 10.0)
    for path in sorted((samples / "srf/fci").iterdir()):
        channel = fci.channels[int(path.stem[-2:]) - 9]
        (response,) = load_responses(fci, {channel.name: path}, channels=[channel.name]).values()
        found = channel.planck.temperature(response.black_body(scenes))
        np.testing.assert_allclose(found, scenes, atol=0.01)


def test_the_tables_hold_the_noise_that_was_measured_in_orbit(samples):
    for row in pd.read_csv(samples / "instrument/nedt_measured.csv").itertuples():
        channel = gs.find_imager(row.platform).channel(row.channel)
        assert channel.noise == pytest.approx(row.nedt_K * channel.planck.derivative(row.at_K))


def test_estimated_noise_is_what_the_real_images_give_and_is_marked(samples):
    pytest.importorskip("satpy")
    for folder in ("ami_gk2a_la_20230809T0034", "abi_g17_meso_20191027T2000"):
        with gs.open_image(samples / "geo" / folder) as image:
            imager, found = gs.find_imager(image.attrs["platform"]), noise_of(image.radiance.values)
        np.testing.assert_allclose([c.noise for c in imager.channels], found, rtol=0.05)
        assert "estimated: noise" in imager.notices[0]


def test_the_estimate_finds_a_known_noise_under_simulated_clouds():
    pair = gs.example_pair("GK-2A", "Metop-B")
    found = noise_of(pair.overpass(extent=3, seed=1)[0].radiance.values)
    ratio = found / [channel.noise for channel in pair.imager.channels]
    assert ratio.min() > 0.9 and ratio.max() < 1.5
