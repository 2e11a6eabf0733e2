"""Measure the error of each gap-filling method on real spectra, for docs/gap_filling.md.

    python tools/gap_errors.py SAMPLES            # rewrites the page's tables

Spectra are cut down to another sounder's bands, filled, and compared with their own convolution.
"""

import argparse
import re
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import xarray as xr

from gsics_nb.atbd.appendix.spectral_plan import match_spectra
from gsics_nb.basics.radiance import Array, SensorPlanck
from gsics_nb.basics.response import Response
from gsics_nb.core.atomic import write_text
from gsics_nb.instruments.shipped import find_sounder
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.io.instruments.responses import load_responses, read_response
from gsics_nb.io.leo import open_footprints
from gsics_nb.pipeline.gap_training import train_gaps
from gsics_nb.plumbing.convolution import Convolution, bridge_holes, sample_cells

PAGE = Path(__file__).parents[1] / "docs" / "gap_filling.md"
METHODS = ("ignore", "interpolate", "log_linear", "pcr")
HOLES = (750, 830, 960, 1035, 1360, 1420, 1580)  # cm-1: one in each of seven of ABI's bands


@dataclass(frozen=True)
class Spectra:
    wavenumber: Array
    radiance: Array  # (footprint, wavenumber)
    solar_zenith: float = np.nan  # 180 if known to be night


@dataclass(frozen=True)
class Errors:
    """Each by channel. Kelvin are those of the mean scene."""

    coverage: Array
    mean: Array
    stated: Array


def real_responses(samples: Path) -> dict[str, Response]:
    """Those of Meteosat-10 SEVIRI, GOES-16 ABI and Himawari-8 AHI."""
    responses = dict(load_responses(find_imager("Meteosat-10")))
    for letter, pattern in (("C", "abi/goes-r_*"), ("B", "ahi/himawari8_*")):
        for file in sorted((samples / "srf").glob(pattern)):
            responses[letter + file.name[-2:]] = read_response(file)
    return responses


def bufr(path: Path) -> Spectra:
    with open_footprints(path) as footprints:
        return Spectra(footprints["wavenumber"].values, footprints["radiance"].values)


def airs_spectrum(samples: Path) -> Spectra:
    """One real spectrum, with NaN in the channels that it lacks or that are listed as poor."""
    table = np.loadtxt(samples / "leo" / "airs_spec.tab")
    listed = np.loadtxt(samples / "instrument" / "airs_cal_prop_2005_03_01.txt", comments="%")
    radiance, order = np.where(listed[:, 2] > 2, np.nan, table[:, 7] * 1e3), np.argsort(table[:, 5])
    return Spectra(table[order, 5], radiance[None, order], 180)


def _rtp(path: Path, table: str, name: str) -> Array:
    import pyhdf.VS  # noqa: F401  (it adds `vstart`)
    from pyhdf.HDF import HDF

    vdata = HDF(str(path)).vstart().attach(table)
    vdata.setfields(name)
    return np.array(vdata.read(vdata.inquire()[0]))[:, 0]


def warm_spectra(samples: Path) -> dict[str, Spectra]:
    """Everything among the samples that is not Antarctic."""
    import h5py

    mean = []
    for band in "123":
        with h5py.File(samples / "instrument" / f"IASI_EV{band}_xx_Mxx") as file:
            mean.append(file["Nedr"][:] * file["Mean"][:] * 1e5)
    sarta, night = samples / "instrument" / "regress49.rp.rtp", samples / "leo" / "test_night.rtp"
    centres, science = _rtp(sarta, "header", "vchan")[0], _rtp(night, "header", "ichan")[0] <= 2211
    order, airs = np.argsort(centres), airs_spectrum(samples)
    grid = Convolution.of(airs.wavenumber, [Response(np.array([900, 901]), np.ones(2))])
    return {
        "IASI global mean": Spectra(645 + 0.25 * np.arange(8461), np.concatenate(mean)[None]),
        "49 SARTA spectra": Spectra(
            centres[order], _rtp(sarta, "profiles", "rcalc")[:, order], 180
        ),
        "1 AIRS spectrum": Spectra(airs.wavenumber, bridge_holes(airs.radiance, grid)[0], 180),
        "15 CrIS spectra": bufr(samples / "leo" / "crit_202.bufr"),
        "1 CrIS spectrum": Spectra(
            _rtp(night, "header", "vchan")[0][science],
            _rtp(night, "profiles", "robs1")[:, science],
            180,
        ),
    }


def _inside(grid: Array, wavenumber: Array) -> Array:
    lower, upper = sample_cells(grid)
    return wavenumber <= np.r_[0, upper + 1e-6][np.searchsorted(lower - 1e-6, wavenumber, "right")]


def cut_down(full: Spectra, sounder: str, samples: Path, widening: float = 1) -> Spectra:
    """Spectra within the bands of "CrIS" or "AIRS". IASI's also take on its grid and resolution."""
    if sounder == "AIRS":
        airs = airs_spectrum(samples)
        grid, widths, dead = airs.wavenumber, airs.wavenumber / 1200, np.isnan(airs.radiance[0])
    else:
        grid = find_sounder("NOAA-20").wavenumber
        widths, dead = np.full(grid.size, 1.82 * 0.625), np.zeros(grid.size, bool)  # Hamming
    nu = full.wavenumber
    if nu.size != 8461:
        kept = _inside(grid, nu)
        return Spectra(nu[kept], full.radiance[:, kept], full.solar_zenith)
    near = np.clip(np.searchsorted(nu, grid)[:, None] + np.arange(-16, 17), 0, nu.size - 1)
    extra = np.maximum((widening * widths) ** 2 - 0.5**2, 0.25**2)  # IASI's own width is 0.5 cm-1
    shape = 0.5 ** (4 * (nu[near] - grid[:, None]) ** 2 / extra[:, None])
    shape /= shape.sum(axis=1, keepdims=True)
    radiance = np.array([np.sum(spectrum[near] * shape, axis=1) for spectrum in full.radiance])
    return Spectra(grid, np.where(dead, np.nan, radiance), full.solar_zenith)


def as_cris(iasi: Spectra, steps: tuple[float, float, float]) -> Spectra:
    """IASI's spectra with CrIS's true line shape, by way of the interferogram. Steps are by band."""
    mirrored = np.hstack([iasi.radiance, iasi.radiance[:, -2:0:-1]]).astype(float)
    interferogram, size = np.fft.rfft(mirrored), mirrored.shape[1]
    path = np.fft.rfftfreq(size, 0.25)  # cm
    gaussian = np.exp(-((np.pi * 0.5 * path) ** 2) / (4 * np.log(2)))  # IASI's apodisation
    grids, bands = [], []
    for (first, last), step in zip(((650, 1095), (1210, 1750), (2155, 2550)), steps, strict=True):
        hamming = (0.54 + 0.46 * np.cos(2 * np.pi * step * path)) * (path <= 0.5 / step)
        fine = 2 * np.fft.irfft(interferogram * hamming / gaussian, 2 * size)  # every 0.125 cm-1
        grids.append(np.arange(first, last + step / 2, step))
        bands.append(fine[:, np.rint((grids[-1] - 645) / 0.125).astype(int)])
    return Spectra(np.concatenate(grids), np.hstack(bands), iasi.solar_zenith)


def trimmed(responses: dict[str, Response], full: Spectra) -> dict[str, Response]:
    """The part of each response for which `full` knows the truth, if over a quarter of it."""
    nu = np.arange(600, 2800, 0.125)
    known = _inside(full.wavenumber, nu)
    return {
        name: Response(nu, response.on(nu) * known)
        for name, response in responses.items()
        if response.on(nu)[known].sum() > 0.25 * response.on(nu).sum()
    }


def errors(
    full: Spectra,
    cut: Spectra,
    responses: dict[str, Response],
    method: str,
    half: Array | None = None,
    training: xr.Dataset | None = None,
) -> Errors:
    """With `half`, those footprints are trained on the others, and the others on them."""
    whole = Convolution.of(full.wavenumber, list(responses.values()))
    truth = whole.measured_part(full.radiance) / whole.coverage
    planck = SensorPlanck(full.wavenumber @ whole.weights / whole.coverage)
    per_kelvin = planck.derivative(planck.temperature(truth.mean(axis=0)))
    iasi = find_sounder("Metop-B")
    radiance, stated = np.empty((2, *truth.shape))
    for rows in [np.ones(len(truth), bool)] if half is None else [half, ~half]:
        others = {"radiance": (("spectrum", "wavenumber"), full.radiance[~rows])}
        if half is not None:
            training = xr.Dataset(others, {"wavenumber": full.wavenumber})
        matched = match_spectra(
            cut.radiance[rows],
            cut.wavenumber,
            responses,
            method,
            noise=np.interp(cut.wavenumber, iasi.wavenumber, iasi.noise),
            training=training,
            solar_zenith=np.full(rows.sum(), cut.solar_zenith),
        )
        radiance[rows], stated[rows] = matched.radiance, matched.gap_uncertainty
    mean = (radiance - truth).mean(axis=0)
    return Errors(matched.coverage, mean / per_kelvin, stated.mean(axis=0) / per_kelvin)


def _table(head: list[str], rows: list[list[str]]) -> str:
    lines = [head, ["---", *["--:"] * (len(head) - 1)], *rows]
    return "".join(f"| {' | '.join(line)} |\n" for line in lines)


def _signed(value: float, digits: int = 2) -> str:
    return f"{round(value, digits) + 0:.{digits}f}" if np.isfinite(value) else "none"


def eigenvectors(samples: Path) -> xr.Dataset:
    return train_gaps(samples / "instrument" / "IASI_EV*")


def antarctic_table(samples: Path, sounder: str) -> str:
    full = bufr(samples / "leo" / "ias1_240.bufr")
    cut, responses = cut_down(full, sounder, samples), trimmed(real_responses(samples), full)
    number = np.arange(len(full.radiance))
    found = [errors(full, cut, responses, method) for method in METHODS]
    found += [errors(full, cut, responses, "pcr", training=eigenvectors(samples))]
    found += [errors(full, cut, responses, "pcr", h) for h in (number % 2 == 0, number < 60)]
    rows = [
        [name, f"{100 * found[0].coverage[c]:.1f}", *(_signed(e.mean[c]) for e in found[:2])]
        + [f"{_signed(e.mean[c])} ({e.stated[c]:.2f})" for e in found[2:]]
        for c, name in enumerate(responses)
    ]
    head = ["Band", "%", "ignore", "interp.", "log_linear", "pcr", "eigen.", "mixed", "apart"]
    return _table(head, rows)


def warm_errors(samples: Path) -> dict[tuple[str, str], tuple[list[str], list[Errors]]]:
    """For each set and cut: the bands, and the errors of the two methods that users get unasked."""
    found, every = {}, real_responses(samples)
    for label, full in warm_spectra(samples).items():
        responses = trimmed(every, full)
        for sounder in ("CrIS", "AIRS"):
            if sounder not in label.replace("SARTA", "AIRS"):
                cut = cut_down(full, sounder, samples)
                both = [errors(full, cut, responses, method) for method in METHODS[2:]]
                found[label, sounder] = list(responses), both
    return found


def warm_table(samples: Path) -> str:
    rows = []
    for (label, sounder), (names, both) in warm_errors(samples).items():
        gappy = np.flatnonzero(both[0].coverage < 0.99)
        for method, e in zip(METHODS[2:], both, strict=True):
            worst = gappy[np.abs(e.mean[gappy]).argmax()]
            ratio = np.sqrt(np.mean((e.mean[gappy] / e.stated[gappy]) ** 2))
            median, most = (
                np.median(np.abs(e.mean[gappy])),
                f"{_signed(e.mean[worst])} {names[worst]}",
            )
            rows.append([label, sounder, method, f"{median:.2f}", most, f"{ratio:.1f}"])
    return _table(["Spectra", "Cut to", "Method", "Median", "Worst", "Ratio"], rows)


def eigenvector_cases(samples: Path) -> dict[str, tuple[Spectra, Spectra]]:
    """Whole and cut spectra. The IASI mean is left out: it is the eigenvectors' own."""
    iasi, warm = bufr(samples / "leo" / "ias1_240.bufr"), warm_spectra(samples)
    cases = {
        "120 IASI, AIRS": (iasi, cut_down(iasi, "AIRS", samples)),
        "120 IASI, AIRS 10 % wider": (iasi, cut_down(iasi, "AIRS", samples, 1.1)),
        "120 IASI, AIRS 10 % narrower": (iasi, cut_down(iasi, "AIRS", samples, 0.9)),
        "120 IASI, CrIS full": (iasi, as_cris(iasi, (0.625, 0.625, 0.625))),
        "120 IASI, CrIS normal": (iasi, as_cris(iasi, (0.625, 1.25, 2.5))),
    }
    for label in ("15 CrIS spectra", "1 CrIS spectrum"):
        cases[f"{label.rsplit(' ', 1)[0]}, AIRS"] = (
            warm[label],
            cut_down(warm[label], "AIRS", samples),
        )
    for label in ("49 SARTA spectra", "1 AIRS spectrum"):
        name, full = label.rsplit(" ", 1)[0], warm[label]
        cases[f"{name}, CrIS"] = full, cut_down(full, "CrIS", samples)
        holes = np.any([abs(full.wavenumber - at) < 8 for at in HOLES], axis=0)
        holed = np.where(holes, np.nan, full.radiance)
        cases[f"{name}, holes"] = full, Spectra(full.wavenumber, holed, full.solar_zenith)
    return cases


def eigenvector_table(samples: Path) -> str:
    every, training, rows = real_responses(samples), eigenvectors(samples), []
    abi = {name: response for name, response in every.items() if name.startswith("C")}
    for label, (full, cut) in eigenvector_cases(samples).items():
        responses = trimmed(abi, full)
        before, after = (errors(full, cut, responses, "pcr", training=t) for t in (None, training))
        for c, name in enumerate(responses):
            if before.stated[c] >= 0.005 and ("%" not in label or name in ("C08", "C09", "C12")):
                cells = [f"{_signed(e.mean[c], 3)} ({e.stated[c]:.3f})" for e in (before, after)]
                ratio = f"{abs(after.mean[c]) / after.stated[c]:.1f}"
                rows.append([label, name, *cells, "" if cells[0] == cells[1] else ratio])
    return _table(["Spectra, cut to", "Band", "pcr", "Eigenvectors", "Ratio"], rows)


def main() -> None:
    parser = argparse.ArgumentParser(description="Rewrite the tables of docs/gap_filling.md.")
    parser.add_argument("samples", type=Path, help="the folder of real sample files")
    samples = parser.parse_args().samples
    tables = {
        "IASI cut to CrIS": antarctic_table(samples, "CrIS"),
        "IASI cut to AIRS": antarctic_table(samples, "AIRS"),
        "Warm scenes": warm_table(samples),
        "Eigenvectors, stated against actual": eigenvector_table(samples),
    }
    text = PAGE.read_text(encoding="utf-8")
    for heading, table in tables.items():
        first_table = rf"(### {heading}\n(?:(?!\|).*\n)*)(?:\|.*\n)+"
        text = re.sub(first_table, rf"\g<1>{table}", text, count=1)
    print(write_text(PAGE, text))


if __name__ == "__main__":
    main()
