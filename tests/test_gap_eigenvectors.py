"""Gap filling from IASI's eigenvectors: small files with a known truth, and EUMETSAT's own."""

import json
import runpy
import shutil
from pathlib import Path
from types import SimpleNamespace

import netCDF4
import numpy as np
import pytest

import gsics_nb
from gsics_nb.atbd.appendix.eigenvectors import line_width
from gsics_nb.atbd.appendix.spectral_plan import match_spectra
from gsics_nb.basics.datasets import leo_footprints
from gsics_nb.basics.radiance import planck
from gsics_nb.basics.response import modelled_response
from gsics_nb.cli import main
from gsics_nb.errors import InputError, SettingsError
from gsics_nb.instruments.shipped import find_sounder
from gsics_nb.io.instruments.gap_training import read_training
from gsics_nb.io.leo.plain import write_footprints

tool = SimpleNamespace(**runpy.run_path(str(Path(__file__).parents[1] / "tools" / "gap_errors.py")))

IASI, AIRS, CRIS = (find_sounder(name).wavenumber for name in ("Metop-B", "Aqua", "NOAA-20"))
NORMAL = np.r_[650:1095.1:0.625, 1210:1750.1:1.25, 2155:2550.1:2.5]
BANDS = (slice(0, 1997), slice(1997, 5116), slice(5116, 8461))
RESPONSES = {"vapour": modelled_response(1450, 80), "window": modelled_response(1170, 40)}


def world(nu):
    """The mean spectrum and four patterns, so smooth that the line shape hardly matters."""

    def bump(centre, width):
        return np.exp(-(((nu - centre) / width) ** 2))

    gas = bump(1452, 4) + bump(1400, 4) + bump(1490, 4)  # it shows beside AIRS's gap as well
    hidden = bump(1175, 10)  # neither AIRS nor CrIS sees it
    patterns = [1 - 0.1 * gas, 0.1 + 0 * nu, nu / 1e5, 0.02 * gas, 0.05 * hidden]
    return planck(nu, 260) * np.array(patterns)


def content(band):
    mean, *patterns = world(IASI[BANDS[band]])
    noise = np.full(mean.size, 0.01)
    _, singular, vectors = np.linalg.svd(patterns / noise, full_matrices=False)
    kept = singular > 1
    return {
        "Eigenvectors": vectors[kept], "Eigenvalues": singular[kept] ** 2, "Mean": mean / noise,
        "Nedr": noise * 1e-5, "FirstChannel": BANDS[band].start + 1,
    }  # fmt: skip


def write(path, items):
    with netCDF4.Dataset(path, "w") as file:
        for name, values in items.items():
            if np.isscalar(values):
                file.setncattr(name, values)
            elif values is not None:
                dims = [file.createDimension(f"{name}{i}", n) for i, n in enumerate(values.shape)]
                file.createVariable(name, "f8", dims)[:] = values
    return path


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("eigenvectors")
    for band, name in enumerate("cab"):  # neither the names nor their order say anything
        write(folder / name, content(band))
    return folder


@pytest.fixture(scope="module")
def trained(folder, tmp_path_factory):
    out = tmp_path_factory.mktemp("trained") / "gaps.nc"
    gsics_nb.train_gaps(folder, out)
    return out


def scenes(nu, count=40):
    scores = np.c_[np.ones(count), np.random.default_rng(0).normal(size=(count, 4))]
    fine = np.arange(1000, 1800, 0.05)
    weights = np.array([r.on(fine) / r.on(fine).sum() for r in RESPONSES.values()])
    return scores @ world(nu), scores @ world(fine) @ weights.T


def both(spectra, nu, trained):
    trainings = None, read_training(trained)
    return [match_spectra(spectra, nu, RESPONSES, "pcr", training=t) for t in trainings]


def test_the_command_takes_files_a_folder_or_a_glob(folder, trained, tmp_path, capsys):
    for paths in ([folder / name for name in "abc"], [folder], [folder / "?"]):
        assert main(["train-gaps", *map(str, paths), "--out", str(tmp_path / "o"), "--json"]) == 0
        (row,) = json.loads(capsys.readouterr().out)
        assert (row["eigenvectors"], row["bands"]) == (8, 3)
        assert np.allclose(read_training(tmp_path / "o")["mean"], world(IASI)[0])
    assert [path.name for path in tmp_path.iterdir()] == ["o"]

    for path, kind in ((folder, "IASI eigenvectors"), (trained, "gap-filling training")):
        assert main(["inspect", str(path), "--json"]) == 0
        rows = json.loads(capsys.readouterr().out)
        found = {(r["holds"], r["first_wavenumber"], r["eigenvector_count"]) for r in rows}
        assert found == {(kind, 645, 2), (kind, 1144.25, 4), (kind, 1924, 2)}


def test_line_widths_follow_from_the_wavenumbers():
    assert np.allclose(line_width(AIRS), AIRS / 1200) and np.allclose(line_width(IASI), 0.5)
    assert np.allclose(line_width(CRIS), 1.1375)
    assert np.allclose(line_width(NORMAL)[[0, 712, 713, -1]], [1.1375, 1.1375, 2.275, 4.55])


@pytest.mark.atbd("3.b.iii.v0.3")
@pytest.mark.parametrize("nu", [AIRS, CRIS, NORMAL], ids=["AIRS", "CrIS", "normal CrIS"])
def test_gaps_and_holes_are_filled_unless_nothing_constrains_them(nu, trained):
    spectra, truth = scenes(nu)
    spectra[::2, abs(nu - 1400) < 8] = np.nan
    spectra[1::4, abs(nu - 1490) < 8] = np.inf
    before, after = both(spectra, nu, trained)
    assert after.radiance[:, 0] == pytest.approx(truth[:, 0], rel=2e-4)  # 0.007 K
    assert np.abs(before.radiance / truth - 1)[:, 0].max() > 3e-3
    assert np.array_equal(after.radiance[:, 1], before.radiance[:, 1])
    assert np.array_equal(after.gap_uncertainty[:, 1], before.gap_uncertainty[:, 1])
    said = "\n".join(after.notices)
    assert "bad sounder channels are filled from IASI's eigenvectors (gaps.nc)" in said
    assert "do not fix the gaps of window to 0.1 K" in said
    assert "regression trained on simulated spectra: window" in said


def test_the_noise_that_the_filling_passes_on_is_stated(trained):
    spectra = world(AIRS)[0] + 0.05 * np.random.default_rng(1).normal(size=(500, AIRS.size))
    found = match_spectra(
        spectra, AIRS, RESPONSES, "pcr", noise=0.05, training=read_training(trained)
    )
    assert found.radiance[:, 0].std() == pytest.approx(found.noise[0], rel=0.1)


def test_strange_spectra_and_lost_bands_are_treated_as_without_eigenvectors(trained):
    spectra = np.tile(world(AIRS)[0], (5, 1))
    spectra[1] += 0.3 * np.sin(AIRS * 3)
    spectra[2] += 30 * np.sin(AIRS * 3)
    spectra[3, (AIRS > 1200) & (AIRS < 2000)] = spectra[4] = np.nan
    before, after = both(spectra, AIRS, trained)
    doubt = after.gap_uncertainty[:, 0]
    assert 3 * doubt[0] < doubt[1] < before.gap_uncertainty[1, 0]
    assert np.isnan(after.radiance[3:, 0]).all()
    assert (doubt[:3] <= before.gap_uncertainty[:3, 0]).all()
    assert both(spectra[:0], AIRS, trained)[1].radiance.shape == (0, 2)
    assert np.array_equal(
        *(m.radiance for m in both(spectra[:, :900], AIRS[:900], trained)), equal_nan=True
    )


def test_collocate_uses_the_file(trained):
    pair = gsics_nb.example_pair("Meteosat-10", "Aqua", {"channels": "WV_062"})
    image, footprints = pair.overpass(extent=1)
    spectra = np.broadcast_to(world(AIRS)[0], footprints["radiance"].shape)
    footprints["radiance"] = footprints["radiance"].copy(data=spectra.astype("f4"))
    settings = {"channels": "WV_062", "gap_filling": "pcr", "pcr_file": str(trained)}
    found = gsics_nb.collocate(image, footprints, settings)
    weights = pair.responses["WV_062"].on(IASI)
    assert np.allclose(found["leo_radiance"], world(IASI)[0] @ weights / weights.sum(), rtol=2e-4)
    assert "filled from IASI's eigenvectors (gaps.nc): WV_062" in found.attrs["notices"]


@pytest.mark.parametrize(
    ("name", "change", "cause"),
    [
        ("Eigenvalues", lambda v: None, "without Eigenvalues"),
        ("FirstChannel", lambda v: None, "without FirstChannel"),
        ("FirstChannel", lambda v: 8000, "IASI has 1 to 8461"),
        ("FirstChannel", lambda v: "two", "IASI has 1 to 8461"),
        ("NbrChannels", lambda v: 7, "NbrChannels = 7"),
        ("Eigenvectors", lambda v: v.T, r"Eigenvectors of shape \(3119, 4\)"),
        ("Eigenvectors", lambda v: v * (np.arange(3119) > 500), "not orthonormal"),
        ("Eigenvectors", lambda v: np.where(v > 0, np.inf, v), "Eigenvectors .* not finite"),
        ("Mean", lambda v: v[1:], r"Mean of shape \(3118,\)"),
        ("Mean", lambda v: np.r_[np.nan, v[1:]], "Mean .* not finite"),
        ("Nedr", lambda v: np.stack([v, v]), "Nedr of shape"),
        ("Nedr", lambda v: 0 * v, "noise that is not positive"),
        ("Nedr", lambda v: 1e3 * v, "unlike any on Earth"),
        ("Eigenvalues", lambda v: -v, "not positive"),
        ("Eigenvalues", lambda v: 1e20 * v, "impossible eigenvalues"),
    ],
)
def test_a_bad_file_is_named_with_its_cause(folder, tmp_path, name, change, cause):
    items = content(1)
    bad = write(tmp_path / "bad", items | {name: change(items.get(name))})
    with pytest.raises(InputError, match=f"bad: .*{cause}"):
        gsics_nb.train_gaps([folder / "c", bad, folder / "b"], tmp_path / "gaps.nc")
    assert not (tmp_path / "gaps.nc").exists()


def test_a_bad_set_of_files_is_refused(folder, tmp_path, capsys):
    first, second, third = (folder / name for name in "cab")
    (tmp_path / "short").write_bytes(second.read_bytes()[:50_000])
    zeros, time = np.zeros(1), np.array(["2024-01-01"], "M8[s]")
    footprints = leo_footprints(
        world(IASI)[:1], wavenumber=IASI, latitude=zeros, longitude=zeros, zenith=zeros, time=time,
        platform="Metop-B", instrument="IASI",
    )  # fmt: skip
    write_footprints(footprints, tmp_path / "iasi.nc")
    cases = {
        "short: cannot be read as netCDF; it may be damaged or cut short": [
            first, tmp_path / "short", third,
        ],
        "again: gives a band twice": [folder, shutil.copy(second, tmp_path / "again")],
        "holds 645 to 1144 cm-1": [second, third],
        "holds 1144.25 to 1923.75 cm-1": [first, third],
        "holds 1924 to 2760 cm-1": [first, second],
        "iasi.nc: holds spectra, but": [folder, tmp_path / "iasi.nc"],
    }  # fmt: skip
    for cause, paths in cases.items():
        assert main(["train-gaps", *map(str, paths), "--out", str(tmp_path / "gaps.nc")]) == 1
        assert cause in capsys.readouterr().err and not (tmp_path / "gaps.nc").exists()
    with pytest.raises(SettingsError, match="one of the inputs"):
        gsics_nb.train_gaps(folder, first)
    with pytest.raises(InputError, match="give the files of all three to `gsics-nb train-gaps`"):
        read_training(first)


def test_a_spoilt_training_is_refused(trained, tmp_path):
    changes = {"mean": "not finite", "band_index": "in order", "wavenumber": "other wavenumbers"}
    for name, cause in changes.items():
        with netCDF4.Dataset(shutil.copy(trained, tmp_path / name), "a") as file:
            file[name][5] = np.nan if name == "mean" else 2
        for read in (read_training, gsics_nb.inspect):
            with pytest.raises(InputError, match=cause):
                read(tmp_path / name)


@pytest.fixture(scope="module")
def real(samples):
    """The errors in ABI's bands for one of the cases in docs/gap_filling.md."""
    pytest.importorskip("pyhdf")
    training, cases = tool.eigenvectors(samples), tool.eigenvector_cases(samples)
    responses = tool.real_responses(samples)

    def errors(case, bands, training=training):
        full, cut = cases[case]
        chosen = tool.trimmed({name: responses[name] for name in bands.split()}, full)
        return tool.errors(full, cut, chosen, "pcr", training=training)

    return errors


@pytest.mark.parametrize("case", ["120 IASI, AIRS", "120 IASI, AIRS 10 % wider", "15 CrIS, AIRS"])
def test_real_spectra_are_filled_to_two_hundredths_of_a_kelvin(real, case):
    found = real(case, "C08 C09 C12")
    assert np.abs(found.mean).max() < 0.02
    assert (np.abs(found.mean) < found.stated).all() and found.stated.max() < 0.1


def test_real_windows_keep_the_better_filling(real):
    before, after = (real("120 IASI, CrIS normal", "C07 C11", *t) for t in ([None], []))
    assert np.array_equal(before.mean, after.mean) and abs(after.mean[1]) < 0.03


def test_the_uncertainty_is_honest_with_the_true_line_shape_of_airs(real):
    found = [real(f"{n}, holes", "C08 C09 C10 C12 C13 C15 C16") for n in ("49 SARTA", "1 AIRS")]
    ratio = np.concatenate([e.mean / e.stated for e in found])
    assert 0.6 < np.sqrt(np.mean(ratio**2)) < 1.3 and np.abs(ratio).max() < 2.5
