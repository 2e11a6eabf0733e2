"""Sounder files that are cut short, damaged, too large or something else."""

import gzip
import os
import struct
import sys

import h5py
import numpy as np
import pytest
from support.geo_images import small_image
from support.leo_formats import (
    swath,
    write_airs,
    write_cris_bufr,
    write_cris_sdr,
    write_iasi_native,
)
from support.leo_iasi import record

from gsics_nb.errors import InputError
from gsics_nb.io.geo.plain import write_image
from gsics_nb.io.leo import find_granules, is_leo_file, open_footprints
from tools.fuzz_parsers import fuzz, outcome
from tools.fuzz_targets import targets

SOUNDERS = ["iasi-native", "iasi-netcdf", "cris-sdr", "cris-nasa", "cris-bufr", "airs", "leo-plain"]
forks = pytest.mark.skipif(not hasattr(os, "fork"), reason="needs a process with limits")


@pytest.fixture
def native(tmp_path):
    return write_iasi_native(swath("Metop-B", 1), tmp_path, header={"ACTUAL_PRODUCT_SIZE": "x"})


@pytest.mark.parametrize("name", SOUNDERS)
def test_a_file_cut_short_is_named(name, tmp_path):
    targets()[name].write(tmp_path)
    path = max(tmp_path.iterdir())
    whole = path.read_bytes()
    for size in (len(whole) - 20, len(whole) // 2, 1500):
        path.write_bytes(whole[:size])
        with pytest.raises(InputError, match="cut short") as caught:
            open_footprints(path)
        assert caught.value.path == str(path)


def test_bad_files_are_named_and_the_rest_is_kept(native, tmp_path):
    (tmp_path / "empty.nat").touch()
    (tmp_path / "page.bufr").write_text("<html>No BUFR file here</html>")
    (tmp_path / "packed.gz").write_bytes(gzip.compress(b"spectra"))
    write_image(small_image(), tmp_path / "image.nc")
    with h5py.File(tmp_path / "SCRIF_other.h5", "w") as file:
        file["All_Data/ATMS-SDR_All/BrightnessTemperature"] = np.zeros(3)
    native.rename(tmp_path / "mislabelled.hdf")
    errors = []
    (granule,) = find_granules(tmp_path, errors.append)
    assert (granule.files[0].name, granule.instrument) == ("mislabelled.hdf", "IASI")
    causes = ["no sounder's spectra", "is empty", "an image", "gzip", "not a sounder's file"]
    for error, cause in zip(errors, causes, strict=True):
        assert cause in error.cause
        assert not is_leo_file(error.path)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"version": 3}, "version 3; only versions 4 and 5"),
        ({"header": {"INSTRUMENT_ID": "AVHR"}}, "'AVHR'"),
        ({"header": {"PROCESSING_LEVEL": "02"}}, "level '02'"),
        ({"header": {"ACTUAL_PRODUCT_SIZE": "6000000"}}, "cut short"),  # between two records
    ],
)
def test_other_eps_products_are_refused(options, cause, tmp_path):
    with pytest.raises(InputError, match=cause):
        find_granules(write_iasi_native(swath("Metop-B", 1), tmp_path, **options))


@pytest.mark.parametrize(
    ("records", "cause"),
    [
        (struct.pack(">4BI12x", 8, 8, 2, 5, 0), "starts no record"),
        (struct.pack(">4BI12x", 8, 8, 2, 5, 2**32 - 1), "starts no record"),
        (record(8, 13, 1, 2, b"\0") * 50_001, "more than 50,000 records"),
        (record(8, 13, 1, 2, b"\0"), "holds no footprint"),
    ],
    ids=["endless", "huge", "many", "only dummies"],
)
def test_impossible_records(records, cause, native):
    native.write_bytes(native.read_bytes()[:3307] + records)
    with pytest.raises(InputError, match=cause):
        find_granules(native)


def test_a_file_that_shrinks_after_it_was_opened(native):
    found = open_footprints(native)
    os.truncate(native, 1_500_000)
    assert np.isfinite(found.radiance[0]).all()  # only what is indexed is read
    with pytest.raises(InputError, match="cut short"):
        found.radiance[119].load()


def test_bufr_of_two_satellites_or_another_kind(tmp_path):
    import eccodes

    parts = [swath(name, 1).isel(footprint=[0]) for name in ("NOAA-20", "NOAA-21")]
    path = tmp_path / "both"
    path.write_bytes(b"".join(write_cris_bufr(part, tmp_path).read_bytes() for part in parts))
    with pytest.raises(InputError, match="mixes NOAA-20 and NOAA-21"):
        find_granules(path)
    path.write_bytes(eccodes.codes_get_message(eccodes.codes_bufr_new_from_samples("BUFR4")))
    with pytest.raises(InputError, match="no IASI or CrIS spectra"):
        find_granules(path)


@forks
def test_damage_that_would_abort_a_library_is_refused(tmp_path):
    bufr = write_cris_bufr(swath("NOAA-20", 1).isel(footprint=[0, 1]), tmp_path)
    bufr.write_bytes(bufr.read_bytes().replace(b"\x81\x85", b"\x83\x85", 1))  # 201133 to 203133
    hdf4 = write_airs(swath("Aqua", 1), tmp_path)
    with hdf4.open("r+b") as file:
        file.seek(18)  # the length of the library's version
        file.write((1116).to_bytes(4, "big"))
    assert [outcome(open_footprints, path) for path in (bufr, hdf4)] == ["refused"] * 2


def test_hdf4_of_another_kind(tmp_path):
    with pytest.raises(InputError, match="without the radiances of AIRS"):
        find_granules(write_airs(swath("Aqua", 1), tmp_path, radiances=None))


def test_a_missing_library_names_the_extra(tmp_path, monkeypatch):
    path = write_airs(swath("Aqua", 1), tmp_path)
    monkeypatch.setitem(sys.modules, "pyhdf.HDF", None)
    with pytest.raises(InputError, match=r"gsics-nb\[readers\]"):
        find_granules(path)


@forks
@pytest.mark.parametrize("name", ["CrIS-FS-SDR_All/QF3_CRISSDR", "CrIS-SDR-GEO_All/Latitude"])
def test_a_huge_array_is_refused_under_a_memory_cap(name, tmp_path):
    (path,) = write_cris_sdr(swath("NOAA-20", 1), tmp_path, packed=True)
    with h5py.File(path, "a") as file:
        del file[f"All_Data/{name}"]
        file.create_dataset(f"All_Data/{name}", (10**9, 30, 9), "f4", chunks=(4, 30, 9))
    assert outcome(open_footprints, path) == "refused"


def test_cris_data_in_another_file_is_not_followed(tmp_path):
    path, _ = write_cris_sdr(swath("NOAA-20", 1), tmp_path)
    with h5py.File(path, "a") as file:
        group = file["All_Data/CrIS-FS-SDR_All"]
        del group["ES_RealLW"]
        group.create_dataset("ES_RealLW", (1, 30, 9, 717), "f4", external=str(tmp_path / "other"))
    with pytest.raises(InputError, match="points to another file"):
        find_granules(path)


@forks
@pytest.mark.parametrize("name", ["iasi-native", "cris-bufr"])
def test_seeded_damage_gives_data_or_a_refusal(name):
    counts = fuzz(name, targets()[name], cases=25, seed=0, keep=None)
    assert set(counts) == {"read", "refused"}
