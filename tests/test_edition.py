"""The data behind "this pair": the publisher's own files, the real samples, or the simulator."""

import os

import nbformat
import numpy as np
import pytest

import gsics_nb as gs
from gsics_nb import cli
from gsics_nb.lab.edition import DATA, SAMPLES, PairData, origin
from gsics_nb.lab.examples import PAIR
from tools import ROOT
from tools.book import BookError, pages
from tools.book.pair import edition

FAULTS = gs.Faults(bias_K=0.4)


@pytest.fixture(autouse=True)
def environment(monkeypatch):
    """Whatever a test or a build sets is undone afterwards."""
    for name in (PAIR, DATA, SAMPLES):
        monkeypatch.setenv(name, "")


@pytest.fixture(scope="module")
def archive(tmp_path_factory):
    """Forty days of two channels, passed off as real, in two files and as a product."""
    folder = tmp_path_factory.mktemp("archive")
    pair = gs.example_pair("Meteosat-11", "Metop-C", {"channels": ["IR_108", "IR_134"]})
    rows = pair.collocations(40, per_day=200, faults=FAULTS).assign_attrs(simulated=0)
    for k, part in enumerate((slice(0, 3000), slice(3000, None))):
        gs.write_collocations(rows.isel(collocation=part), folder / "collocations" / f"{k}.nc")
    settings = {"institution": "An agency"}
    gs.write_product(gs.correction(rows, "rac", settings), folder / "products")
    return folder


def built(tmp_path, *paths, errors=None):
    os.environ[DATA] = os.pathsep.join(map(str, paths))
    chosen = edition(tmp_path, **({} if errors is None else {"on_error": errors.append}))
    return chosen, PairData(gs.example_pair())


def test_a_pair_names_its_edition_and_without_data_all_is_simulated(tmp_path):
    os.environ[PAIR] = "GK-2A,Metop-B,wu2009"
    chosen, data = built(tmp_path)
    assert (chosen.pair, chosen.preset) == ("AMI on GEO-KOMPSAT-2A against IASI on Metop-B", "wu2009")  # fmt: skip
    assert chosen.slug == "-geo-kompsat-2a-metop-b-wu2009" and "are simulated" in chosen.data
    assert origin(data.spectrum).startswith("Simulated") and data.published is None


def test_collocations_choose_the_pair_and_give_every_result(archive, tmp_path):
    chosen, data = built(tmp_path, archive / "collocations")
    assert chosen.pair == "SEVIRI on Meteosat-11 against IASI on Metop-C" and "real" in chosen.data
    assert origin(data.result) == "Real data: Meteosat-11 against Metop-C, 2024-01-12 to 2024-02-09"
    assert data.series.sizes["date"] == 40 and origin(data.last_day()[0]).endswith("C, 2024-02-09")
    for result in (data.result, *(data.latest(data.correction(k)) for k in ("nrtc", "rac"))):
        np.testing.assert_allclose(result.bias_K, 0.4, atol=0.05)
        assert origin(result).startswith("Real")
    assert origin(data.spectrum).startswith("Simulated")


def test_a_product_alone_gives_the_series_but_not_the_regression(archive, tmp_path):
    _, data = built(tmp_path, archive / "products")
    assert origin(data.series).endswith("(RAC product of An agency)")
    np.testing.assert_allclose(gs.bias_at(data.result).bias_K, 0.4, atol=0.05)
    for simulated in (data.collocations, data.correction("nrtc")):
        assert origin(simulated).startswith("Simulated")


def test_level_1_files_are_collocated_and_simulated_ones_stay_labelled(tmp_path):
    """As in JupyterLab, where no build has reduced the files."""
    pair = gs.example_pair()
    image, footprints = pair.overpass(extent=3, faults=FAULTS)
    gs.write_image(image, tmp_path / "image.nc")
    gs.write_footprints(footprints, tmp_path / "spectra.nc")
    os.environ[DATA] = str(tmp_path)
    data = PairData(pair)
    assert data.result.bias_K.sel(channel="IR_108") == pytest.approx(0.4, abs=0.05)
    assert data.last_day()[1] is data.image and "are simulated" in data.summary()
    for part in (data.image, data.spectrum, data.result, data.series):
        assert origin(part).startswith("Simulated data: Met")


def test_wrong_data_is_named(archive, tmp_path):
    (tmp_path / "odd").mkdir()
    (tmp_path / "odd" / "notes.txt").write_text("nothing")
    with pytest.raises(gs.NoResultError, match="odd: holds no Level 1 file"):
        built(tmp_path, tmp_path / "odd")
    with pytest.raises(gs.InputError, match="absent: no such file"):
        built(tmp_path, tmp_path / "absent")

    (tmp_path / "odd" / "cut.nc").write_bytes((archive / "collocations/0.nc").read_bytes()[:5000])
    _, data = built(tmp_path, archive, tmp_path / "odd", errors=(errors := []))
    assert ["cut.nc" in str(error) for error in errors] == [True] and data.is_own()

    os.environ[PAIR] = "Meteosat-10"
    with pytest.raises(gs.DataError, match="is of Meteosat-11.*not of Meteosat-10"):
        built(tmp_path, archive)
    other = gs.read_collocations(archive / "collocations").assign_attrs(
        reference_platform="Metop-A"
    )
    gs.write_collocations(other, tmp_path / "other.nc")
    os.environ[PAIR] = ""
    with pytest.raises(BookError, match=r"several sounders \(Metop-A, Metop-C\)"):
        built(tmp_path, archive, tmp_path / "other.nc")


def test_the_real_samples_stand_in_for_an_image_and_spectra(samples, tmp_path):
    os.environ[SAMPLES] = str(samples)
    _, data = built(tmp_path, samples / "gsics")
    assert origin(data.image) == "Real data: Meteosat-9, 2010-10-11 (a sample)"
    assert origin(data.spectrum).startswith("Real data: Metop-A, 2012-11-02")
    assert origin(data.series).endswith("2013-01-10 to 2015-07-13 (RAC product of EUMETSAT)")
    assert data.series.bias_K.sel(channel="IR_134", date="2013-11-27") == pytest.approx(-1.0205, abs=1e-3)  # fmt: skip


@pytest.mark.parametrize(
    ("fetch_status", "build_statuses", "cause"),
    [(0, [0], ""), (1, [0], "could not be downloaded"), (0, [1, 0], "observations failed")],
)
def test_pages_builds_from_what_it_fetches_and_says_when_it_cannot(
    fetch_status, build_statuses, cause, tmp_path, monkeypatch, capsys
):
    """With stand-ins for the download and the build, which have tests of their own."""
    fetches, builds, statuses = [], [], iter(build_statuses)
    monkeypatch.setattr(cli, "main", lambda words: fetches.append(words) or fetch_status)
    monkeypatch.setattr(pages, "_build", lambda *asked: builds.append(asked) or next(statuses))
    assert pages.main(["--start", "2024-03-01", "--data", str(tmp_path)]) == 0

    asked = cli._parser().parse_args(*fetches)
    assert (asked.platform, asked.reference, str(asked.start)) == (
        "GOES-18",
        "NOAA-20",
        "2024-03-01",
    )
    options, variables = builds[-1]
    assert bool(variables.pop("PSP_CONFIG_FILE", None)) == (len(builds) == 2)
    assert variables == {PAIR: "GOES-18,NOAA-20", DATA: "" if cause else str(asked.out)}
    assert ("--note" in options) == ("::warning" in capsys.readouterr().out) == bool(cause)
    assert cause in options[-1]


def test_the_spectral_section_runs_with_another_version_of_the_responses(monkeypatch):
    """A publisher's measured responses need not be those of the table's Planck coefficients."""
    pair = gs.example_pair("GOES-18", "NOAA-20")
    monkeypatch.setitem(pair.responses, "C13", pair.responses["C13"].shifted(0.5))
    monkeypatch.setattr(gs, "example_pair", lambda: pair)
    monkeypatch.syspath_prepend(ROOT / "nbs" / "atbd")
    names = {}
    for cell in nbformat.read(ROOT / "nbs" / "atbd" / "3b_spectral.ipynb", 4).cells:
        if cell.cell_type == "code" and "@option" not in cell.source and "tabled" not in names:
            exec(cell.source, names)
    assert abs(names["found"] - 280) < 0.01 and abs(names["tabled"] - 280) > 0.03
