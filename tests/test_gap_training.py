"""`train-gaps`, its file, and the published layout of CrIS coefficients."""

import json

import netCDF4
import numpy as np
import pytest

from gsics_nb.atbd.appendix.gap_scenes import training_scenes
from gsics_nb.atbd.appendix.spectral_plan import match_spectra
from gsics_nb.basics.datasets import leo_footprints
from gsics_nb.basics.model_spectra import channel_weights
from gsics_nb.basics.radiance import planck
from gsics_nb.basics.response import modelled_response
from gsics_nb.cli import main
from gsics_nb.errors import DataError, InputError
from gsics_nb.instruments.shipped import find_sounder
from gsics_nb.io.instruments.gap_training import read_training
from gsics_nb.io.leo.plain import write_footprints
from gsics_nb.pipeline.gap_training import train_gaps

IASI, CRIS = find_sounder("Metop-B").wavenumber, find_sounder("NOAA-20").wavenumber
BANDS = {"window": modelled_response(1160, 50), "short": modelled_response(2600, 350)}


def sampled(rows, grid):
    nu, scenes = training_scenes()
    return np.array([np.interp(grid, nu, scene) for scene in scenes[rows]], np.float32)


def write(path, radiance, grid=IASI, hour=0, **optional):
    zeros = np.zeros(len(radiance))
    time = np.datetime64("2024-01-01") + (3600 * hour + np.arange(len(zeros))).astype("m8[s]")
    footprints = leo_footprints(
        radiance, wavenumber=grid, latitude=zeros, longitude=zeros, zenith=zeros, time=time,
        platform="Metop-B", instrument="IASI", **optional,
    )  # fmt: skip
    write_footprints(footprints, path)
    return path


@pytest.fixture
def trained(tmp_path):
    train_gaps(write(tmp_path / "iasi.nc", sampled(slice(40), IASI)), tmp_path / "gaps.nc")
    return tmp_path / "gaps.nc"


@pytest.mark.atbd("3.b.iii.v0.3")
def test_the_command_trains_what_the_model_does_not_know(tmp_path, capsys):
    def with_a_new_gas(rows, grid):  # it absorbs only inside the gap
        return sampled(rows, grid) * np.where(abs(grid - 1160) < 45, 0.9, 1).astype("f4")

    write(tmp_path / "in" / "a.nc", with_a_new_gas(slice(150), IASI))
    write(tmp_path / "in" / "b.nc", with_a_new_gas(slice(150, 300), IASI), hour=1)
    out = tmp_path / "gaps.nc"
    assert (
        main(["train-gaps", str(tmp_path / "in"), "--out", str(out), "--count=250", "--json"]) == 0
    )
    assert json.loads(capsys.readouterr().out)[0]["spectra"] == 250
    training = read_training(out)
    assert training is read_training(out) and training.attrs["format_version"] == 1

    unseen = slice(500, 560)
    truth = np.stack([training_scenes()[1][unseen] @ channel_weights(r) for r in BANDS.values()], 1)
    matched = match_spectra(sampled(unseen, CRIS), CRIS, BANDS, "pcr", training=training)
    assert np.median(matched.radiance / truth, axis=0) == pytest.approx([0.9, 1], abs=0.005)
    assert "gaps.nc" in matched.notices[0] and "simulated" not in matched.notices[0]


def test_the_sample_is_repeatable_even_and_clean(tmp_path):
    radiance = planck(IASI, np.linspace(200, 300, 200)[:, None]).astype("f4")
    radiance[::4, 5000] = np.nan
    path = write(tmp_path / "a.nc", radiance, good=np.arange(200) % 4 != 1)
    first, again = (train_gaps(path, count=50).radiance.values for _ in range(2))
    chosen = np.searchsorted(radiance[:, 0], first[:, 0])
    assert np.array_equal(first, again) and len(set(chosen)) == 50
    assert set(chosen % 4) == {2, 3} and 80 < chosen.mean() < 120


def test_bad_inputs_are_named_and_the_rest_is_used(tmp_path, capsys):
    good = write(tmp_path / "iasi.nc", sampled(slice(40), IASI))
    gappy = write(tmp_path / "gappy.nc", sampled(slice(40), CRIS), CRIS, hour=1)
    few, out = write(tmp_path / "few.nc", sampled(slice(5), IASI)), tmp_path / "gaps.nc"
    assert main(["train-gaps", str(few), "--out", str(out)]) == 1
    assert "found 5 whole spectra" in capsys.readouterr().err and not out.exists()
    assert main(["train-gaps", str(good), str(gappy), "--out", str(out)]) == 1
    assert "gappy.nc: training needs spectra without a gap" in capsys.readouterr().err
    assert read_training(out).sizes["spectrum"] == 40
    assert main(["train-gaps", str(good), "--out", str(out), "--count", "1"]) == 2
    assert main(["train-gaps", str(good), "--out", str(good)]) == 2


def test_unusable_training_files_are_refused(trained, tmp_path):
    content = trained.read_bytes()
    flipped = content[:500_000] + bytes(100) + content[500_100:]
    cases = {"empty": b"", "not a netCDF": b"text", "cut short": content[:9999], "damaged": flipped}
    cases["neither"] = (tmp_path / "iasi.nc").read_bytes()
    for number, (cause, data) in enumerate(cases.items()):
        (tmp_path / f"{number}.nc").write_bytes(data)
        with pytest.raises(InputError, match=cause):
            read_training(tmp_path / f"{number}.nc")
    with pytest.raises(InputError, match="cannot be read"):
        read_training(tmp_path / "absent.nc")
    with netCDF4.Dataset(trained, "a") as file:
        file.format_version = 2
    with pytest.raises(InputError, match="upgrade"):
        read_training(trained)


def test_published_coefficients_are_applied_as_their_author_does(tmp_path):
    h5py = pytest.importorskip("h5py")
    gaps = np.r_[1095.625:1209.4:0.625, 1750.625:2154.4:0.625, 2550.625:2755.1:0.625]
    matrix, constant = np.zeros((2211, 1158), "f4"), planck(gaps, 200)
    matrix[400] = (planck(gaps, 280) - constant) / planck(900, 280)  # channel 400 is 900 cm-1
    with h5py.File(tmp_path / "cris_fs.GapCoeff.h5", "w") as file:
        file["P0"], file["C0"], file["GAP_NUM"] = matrix, constant, [183, 647, 328]
    training, spectra = read_training(tmp_path / "cris_fs.GapCoeff.h5"), planck(CRIS, [[280]])
    matched = match_spectra(spectra, CRIS, BANDS, "pcr", training=training)
    assert matched.radiance[0, 0] == pytest.approx(BANDS["window"].black_body(280), rel=1e-5)
    assert matched.radiance[0, 1] == pytest.approx(BANDS["short"].black_body(280), rel=0.01)
    with pytest.raises(DataError, match="full spectral resolution"):
        match_spectra(spectra[:, ::2], CRIS[::2], BANDS, "pcr", training=training)

    with h5py.File(tmp_path / "other.h5", "w") as file:
        file["P0"], file["C0"], file["GAP_NUM"] = matrix[:99], constant, [183, 647, 328]
    with pytest.raises(InputError, match=r"\(99, 1158\)"):
        read_training(tmp_path / "other.h5")
