"""`collocate` on files: pairing, naming, bad inputs, and a real image."""

# ruff: noqa: F401, F811 (imported fixtures)

import json
import shutil

import numpy as np
import pytest
from support.archive import ORBIT, folder, master, outputs, run, spy
from support.scenes import ELEMENTS, MIDNIGHT, WAVENUMBER, make_footprints, make_image, seconds

from gsics_nb.archive.collocating import collocate_files
from gsics_nb.basics.datasets import leo_footprints
from gsics_nb.basics.radiance import planck
from gsics_nb.cli import main
from gsics_nb.errors import InputError
from gsics_nb.io.collocations.reading import read_collocations
from gsics_nb.io.geo import Scene
from gsics_nb.io.geo.plain import write_image
from gsics_nb.io.leo import Granule
from gsics_nb.io.leo.plain import write_footprints
from gsics_nb.io.products.access import read_product
from gsics_nb.pipeline.prediction import predict


@pytest.mark.atbd("1.a.ii.v0.1")
def test_one_file_per_overpass_and_far_files_stay_shut(folder, capsys, monkeypatch):
    scenes, granules = spy(monkeypatch, Scene), spy(monkeypatch, Granule)
    status, rows, _ = run(capsys, folder)
    assert status == 0 and [row["n"] for row in rows] == [4, 4]
    assert list(outputs(folder)) == [
        f"collocations_Meteosat-10_SEVIRI_Metop-B_IASI_{start}.nc"
        for start in ("20201226T235820", "20201227T013920")
    ]
    assert "90000" not in granules and scenes.count("40000") <= 1  # for the day's longitude
    assert read_collocations(rows[0]["file"]).attrs["inputs"].split() == [
        "0.nc",
        "-100.nc",
        "100.nc",
    ]
    assert run(capsys, folder)[1] == rows


@pytest.mark.atbd("2.b.iii.v0.2")
def test_overpass_matching_sees_all_short_granules(folder):
    collocate_files(folder / "geo", folder / "leo", folder / "out", {"time_match": "overpass"})
    mean = read_collocations(folder / "out").overpass_time_difference.values
    assert mean == pytest.approx([-(400 / 3 + 4)] * 12)


def test_one_long_granule_is_cut_into_overpasses(folder):
    long = make_footprints(make_image(), 30, 30, time=[0, 10, ORBIT])
    write_footprints(long, folder / "long.nc")
    assert collocate_files(
        folder / "geo", folder / "long.nc", folder / "out"
    ).n.values.tolist() == [2, 1]


def test_a_duplicate_granule_counts_once(folder, capsys):
    shutil.copy(folder / "leo/100.nc", folder / "leo/again.nc")
    assert [row["n"] for row in run(capsys, folder)[1]] == [4, 4]


def test_bad_files_are_named_and_the_rest_is_finished(folder, capsys):
    (folder / "leo/100.nc").write_bytes((folder / "leo/100.nc").read_bytes()[:3000])
    (folder / "geo/empty.nc").touch()
    write_image(
        make_image(start=ORBIT).assign_attrs(gsics_corrected=1), folder / "geo/corrected.nc"
    )
    write_image(make_image().assign_attrs(platform="Sputnik"), folder / "geo/unknown.nc")
    status, rows, errors = run(capsys, folder)
    assert status == 1 and [row["n"] for row in rows] == [2, 4]
    for name in ("100.nc", "empty.nc", "corrected.nc", "unknown.nc"):
        assert errors.count(f"/{name}:") == 1
    with pytest.raises(InputError):
        collocate_files(folder / "geo", folder / "leo", folder / "out")


def test_an_image_damaged_inside_gives_way_to_the_next(folder, capsys):
    path = folder / "geo/0.nc"
    data = path.read_bytes()
    path.write_bytes(data[:-3000] + bytes(2000) + data[-1000:])
    write_image(make_image(start=150), folder / "geo/later.nc")
    status, rows, errors = run(capsys, folder)
    assert status == 1 and "/0.nc:" in errors and [row["n"] for row in rows] == [6, 4]


def test_no_collocations_is_explained(folder, capsys):
    status, rows, errors = run(capsys, folder, "--set", "max_time=50")
    assert (status, rows) == (1, []) and "time 12" in errors and not outputs(folder)
    (folder / "geo/0.nc").unlink()
    (folder / f"geo/{ORBIT}.nc").unlink()
    status, rows, errors = run(capsys, folder)
    assert status == 1 and "removed all 9 granules" in errors and "2020-12-27T11:06:40" in errors


def test_own_response_and_own_imager(folder, capsys):
    (folder / "mine.txt").write_text("wavenumber response\n880 0\n900 1\n960 1\n980 0\n")
    (folder / "mine.toml").write_text(
        'platform = "../My $at"\ninstrument = "a/b"\nsampling_km = [3, 3]\nrefresh_time = 900\n'
        "[channels.IR_108]\nwavenumber = 930\nwidth = 80\n"
    )
    shutil.rmtree(folder / "geo")
    write_image(
        make_image().assign_attrs(platform="../My $at", instrument="a/b", simulated=0),
        folder / "geo/a.nc",
    )
    own = f"--imager={folder / 'mine.toml'}"
    status, rows, errors = run(capsys, folder, own)
    assert status == 1 and "modelled" in errors
    status, rows, _ = run(capsys, folder, own, f"--srf=ir108={folder / 'mine.txt'}")
    assert status == 0 and rows[0]["file"].startswith(str(folder / "out/collocations_My-at_a-b_"))
    assert "mine.txt" in read_collocations(rows[0]["file"]).response_source.item()
    assert run(capsys, folder, own, f"--srf=C13={folder / 'mine.txt'}")[0] == 2


@pytest.mark.atbd("1.a.ii.v0.2")
def test_prediction_leaves_granules_unopened(folder, capsys, monkeypatch):
    (tle := folder / "tle.txt").write_text("\n".join(ELEMENTS))
    passes = predict("Meteosat-10", "Metop-B", "2020-12-27", tle=tle)
    best = passes.isel(overpass=passes.arc.values.argmin())
    middle = ((best.start + (best.end - best.start) / 2).values - MIDNIGHT) / seconds(1)
    shutil.rmtree(folder / "leo")
    for name, time in (("under", middle), ("away", middle + 2500)):
        write_image(image := make_image(start=time), folder / f"geo/{name}.nc")
        write_footprints(make_footprints(image, 30, 30, time=time), folder / f"leo/{name}.nc")
    opened = spy(monkeypatch, Granule)
    assert run(capsys, folder, "--set=orbit_selection=predict")[0] == 2
    status, rows, _ = run(capsys, folder, "--set=orbit_selection=predict", f"--set=tle_file={tle}")
    assert status == 0 and [row["n"] for row in rows] == [1] and opened == ["under"]


@pytest.mark.filterwarnings("ignore")
def test_a_real_seviri_image_gives_back_a_known_bias(samples, tmp_path, capsys):
    """Footprints are black bodies 0.4 K colder than the image, placed and timed by satpy alone."""
    satpy, orbital = pytest.importorskip("satpy"), pytest.importorskip("pyorbital.orbital")
    geo = samples / "geo/seviri_msg2_20101011T1400"
    scene = satpy.Scene(
        sorted(map(str, geo.iterdir())), "seviri_l1b_hrit", reader_kwargs={"calib_mode": "nominal"}
    )
    scene.load(["IR_108"], calibration="radiance")
    band, rng = scene["IR_108"], np.random.default_rng(0)
    row, column = rng.integers(1400, 2310, 400), rng.integers(900, 2800, 400)
    longitude, latitude = band.area.get_lonlat_from_array_coordinates(column, row)
    time, one = band.acq_time.values[row], np.ones(row.size)
    elevation = orbital.get_observer_look(
        0 * one, 0 * one, 35785.8 * one, time[0], longitude, latitude, 0 * one
    )[1]
    pixels = band.values
    seen = np.array(
        [
            pixels[r - 2 : r + 3, c - 2 : c + 3].mean(dtype=float)
            for r, c in zip(row, column, strict=True)
        ]
    )
    # EUMETSAT's coefficients for this channel of Meteosat-9, as satpy holds them.
    centre, alpha, beta = 931.7, 0.9983, 0.64
    temperature = (1.43877 * centre / np.log1p(1.19104e-5 * centre**3 / seen) - beta) / alpha
    footprints = leo_footprints(
        planck(WAVENUMBER, temperature[:, None] - 0.4).astype(np.float32),
        wavenumber=WAVENUMBER, latitude=latitude, longitude=longitude, time=time + seconds(40),
        zenith=90 - elevation, platform="Metop-A", instrument="IASI", attrs={"simulated": 1},
    )  # fmt: skip
    write_footprints(footprints, leo := tmp_path / "leo.nc")

    def command(*arguments):
        assert main([*map(str, arguments), "--json"]) == 0
        return json.loads(capsys.readouterr().out)

    assert command("collocate", "--geo", geo, "--leo", leo, "--out", tmp_path / "c")[0]["n"] == 400
    found = read_collocations(tmp_path / "c")
    assert found.distance.max() < 0.05 and np.abs(found.time_difference + 40).max() < 0.01
    np.testing.assert_allclose(np.sort(found.geo_radiance[:, 0]), np.sort(seen), rtol=1e-6)
    by_day = "--set=time_of_day=day"
    assert command("bias", tmp_path / "c", by_day)[0]["bias_K"] == pytest.approx(0.4, abs=0.02)
    command("correction", tmp_path / "c", "--kind=nrtc", "--out", tmp_path / "p", by_day)
    stored = read_product(tmp_path / "p").bias_K.sel(channel="IR_108")
    assert stored.values == pytest.approx(0.4, abs=0.02)
