"""Running `collocate` again: what is skipped, what is redone, and what is never lost."""

# ruff: noqa: F401, F811 (imported fixtures)

import os
import shutil

import numpy as np
import pytest
from support.archive import (
    ORBIT,
    assert_as_a_fresh_run,
    folder,
    master,
    outputs,
    run,
    sizes,
    spy,
)
from support.leo_formats import swath, write_cris_sdr
from support.scenes import make_footprints, make_image

from gsics_nb.archive._catalogue import Catalogue
from gsics_nb.archive._workers import Workers
from gsics_nb.io import geo, leo
from gsics_nb.io.collocations.reading import read_collocations
from gsics_nb.io.geo.plain import write_image
from gsics_nb.io.leo.plain import write_footprints


def _granule(folder, name, time, **options):
    footprints = make_footprints(make_image(), 30, [20, 40], time=[time, time + 8], **options)
    write_footprints(footprints, folder / f"leo/{name}.nc")


def _rewritten(before, after):
    return [name for name in after if before.get(name) != after[name]]


def test_a_rerun_opens_only_the_bad_file(folder, capsys, monkeypatch):
    _granule(folder, "gives-nothing", 40330)
    (folder / "leo/bad.nc").write_text("not spectra")
    status, rows, errors = run(capsys, folder)
    before, recognised, recognise = outputs(folder), [], leo.recognise
    opened = spy(monkeypatch, geo.Scene), spy(monkeypatch, leo.Granule)
    monkeypatch.setattr(geo, "recognise", lambda *_: pytest.fail("read again"))
    monkeypatch.setattr(leo, "recognise", lambda p: recognised.append(p.name) or recognise(p))
    again = run(capsys, folder)
    assert again[:2] == (status, rows) == (1, rows) and sizes(rows) == [4, 4]
    assert "bad.nc: is not" in again[2] and "done already: 3 of 3" in again[2]
    assert (opened, recognised, outputs(folder)) == (([], []), ["bad.nc"], before)


def test_a_rerun_explains_again_why_there_is_nothing(folder, capsys):
    first, second = (run(capsys, folder, "--set=max_time=50") for _ in range(2))
    assert first[0] == second[0] == 1 and "time 12" in second[2] and "2 of 2" in second[2]


def test_a_file_that_failed_inside_is_named_again_and_used_once_mended(folder, capsys):
    image = (folder / "geo/0.nc").read_bytes()
    (folder / "geo/0.nc").write_bytes(image[:-3000] + bytes(2000) + image[-1000:])
    for _ in range(2):
        status, rows, errors = run(capsys, folder)
        assert (status, sizes(rows)) == (1, [4]) and "/0.nc:" in errors
    (folder / "geo/0.nc").write_bytes(image)
    assert sizes(run(capsys, folder)[1]) == [4, 4]


def _flip_a_bit(path):
    status, data = path.stat(), bytearray(path.read_bytes())
    data[-20] ^= 1
    path.write_bytes(data)
    os.utime(path, ns=(status.st_atime_ns, status.st_mtime_ns))


@pytest.mark.parametrize(
    "change",
    [
        lambda folder, _: _granule(folder, "100", 100, temperature=250.0),
        lambda folder, _: write_image(make_image(), folder / "geo/0.nc"),
        lambda folder, _: write_image(make_image(start=120), folder / "geo/late.nc"),
        lambda folder, _: _granule(folder, "late", -200),  # which moves the file's name
        lambda _, output: output.unlink(),
        lambda _, output: output.write_bytes(output.read_bytes()[:5000]),
        lambda _, output: _flip_a_bit(output),
    ],
    ids=["granule", "image", "late image", "late granule", "deleted", "cut", "one bit"],
)
def test_only_the_overpass_that_changed_is_redone(folder, capsys, change):
    run(capsys, folder)
    before = outputs(folder)
    change(folder, folder / "out" / min(before))
    assert run(capsys, folder)[0] == 0
    assert _rewritten(before, outputs(folder)) == [min(outputs(folder))]
    assert_as_a_fresh_run(capsys, folder)


def test_settings_responses_and_the_table_are_watched(folder, capsys):
    srf, table = folder / "srf.txt", folder / "mine.toml"
    options = ["--set=channels=IR_108", f"--srf=IR_108={srf}", f"--imager={table}"]
    own = 'platform = "Meteosat-10"\ninstrument = "SEVIRI"\nsampling_km = [3, 3]\n'
    own += "refresh_time = 900\n[channels.IR_108]\nwavenumber = 930\nwidth = 80\nnoise = 0.1\n"
    table.write_text(own)
    srf.write_text("wavenumber response\n880 0\n900 1\n960 1\n980 0\n")
    for change, redone in (
        (lambda: None, 2),
        (srf.touch, 0),
        (lambda: srf.write_text(srf.read_text().replace("960 1", "961 1")), 2),
        (lambda: table.write_text(own.replace("0.1", "0.2")), 2),
        (lambda: options.append("--set=keep_boxes=true"), 2),
    ):
        before = outputs(folder)
        change()
        assert run(capsys, folder, *options)[0] == 0
        assert len(_rewritten(before, outputs(folder))) == redone


@pytest.mark.parametrize("lost", [False, True], ids=["records kept", "records lost"])
def test_daily_jobs_share_the_overpass_at_midnight(folder, capsys, lost):
    run(capsys, folder, geo=["geo/0.nc"], leo=["leo/-100.nc"])
    if lost:
        shutil.rmtree(folder / "out/.gsics-nb")
    today = {"leo": ["leo/[0-9]*.nc"]}
    status, rows, errors = run(capsys, folder, **today)
    assert (status, sizes(rows), len(outputs(folder))) == (0, [4, 4], 2)
    assert "kept from an earlier run" in errors
    kept, before = read_collocations(folder / "out"), outputs(folder)
    assert run(capsys, folder, **today)[1] == rows and outputs(folder) == before
    run(capsys, folder)
    assert_as_a_fresh_run(capsys, folder)
    assert kept.geo_radiance.equals(read_collocations(folder / "fresh").geo_radiance)


def test_deleted_inputs_lose_nothing(folder, capsys):
    rows = run(capsys, folder)[1]
    before = outputs(folder)
    (folder / "leo/-100.nc").unlink()
    assert run(capsys, folder)[:2] == (0, rows) and outputs(folder) == before
    _granule(folder, "late", 200)
    assert sizes(run(capsys, folder)[1]) == [6, 4]
    (folder / "geo/0.nc").unlink()
    assert sizes(run(capsys, folder)[1]) == [4]
    assert read_collocations(folder / "out").sizes["collocation"] == 10


def test_a_name_that_is_used_again_loses_nothing(folder, capsys):
    for time in (0, 200, ORBIT):
        write_image(make_image(start=time), folder / "geo/latest.nc")
        _granule(folder, "latest", time)
        assert run(capsys, folder, geo=["geo/latest.nc"], leo=["leo/latest.nc"])[0] == 0
    assert read_collocations(folder / "out").sizes["collocation"] == 6


def test_the_nearer_image_and_every_channel_are_kept(folder, capsys):
    for name, start, channel in (("a", 100, "IR_108"), ("b", 100, "IR_120"), ("c", 300, "IR_108")):
        write_image(make_image(start=start, channels=[channel]), folder / f"{name}.nc")
        run(capsys, folder, geo=[f"{name}.nc"], leo=["leo/100.nc"])
    found = read_collocations(folder / "out")
    assert found.time_difference.values.tolist() == [0, -8]
    assert found.sizes["channel"] == 2 and found.geo_radiance.notnull().all()


def test_new_settings_without_the_old_inputs_are_refused_for_that_overpass(folder, capsys):
    run(capsys, folder)
    before = outputs(folder)
    (folder / "leo/-100.nc").unlink()
    status, rows, errors = run(capsys, folder, "--set=target_size=3x3")
    assert status == 1 and f"{min(before)}: is left as it is" in errors and "target_size" in errors
    assert _rewritten(before, outputs(folder)) == [max(before)]


@pytest.mark.parametrize("how", ["tighter limit", "flagged", "moved out of view"])
def test_a_redo_that_gives_nothing_leaves_no_file(folder, capsys, how):
    run(capsys, folder)
    later = max(outputs(folder))
    for time in (-100, 100, 400) if how != "tighter limit" else ():
        footprints = make_footprints(make_image(), 30, [20, 40], time=[time, time + 8])
        footprints["longitude"] += 120 * (how == "moved out of view")
        footprints["good"] = "footprint", np.full(2, how != "flagged")
        write_footprints(footprints, folder / f"leo/{time}.nc")
    run(capsys, folder, *["--set=max_time=50"] * (how == "tighter limit"))
    assert list(outputs(folder)) == [later] * (how != "tighter limit")


def test_damaged_records_cost_only_time(folder, capsys):
    rows = run(capsys, folder)[1]
    for path, text in zip((folder / "out/.gsics-nb").glob("inputs*"), ("[]", "{"), strict=True):
        path.write_text(text)
    for path in (folder / "out/.gsics-nb").glob("collocations*"):
        path.write_text(path.read_text().replace('"n": 4', '"n": 5'))
    assert run(capsys, folder)[:2] == (0, rows)


def test_a_granule_of_two_files_is_remembered(tmp_path, monkeypatch):
    (tmp_path / "leo").mkdir()
    write_cris_sdr(swath("NOAA-20", 4), tmp_path / "leo")
    found = []
    for _ in range(2):
        catalogue = Catalogue(tmp_path, Workers(), pytest.fail)
        found.append(catalogue.granules(tmp_path / "leo"))
        catalogue.save()
        monkeypatch.setattr(leo, "recognise", lambda *_: pytest.fail("read again"))
    assert found[0] == found[1] == leo.find_granules(tmp_path / "leo") and found[1][0].files[1:]
