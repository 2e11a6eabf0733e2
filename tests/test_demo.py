import json

import pytest

from gsics_nb.cli import main
from gsics_nb.io.collocations.reading import read_collocations
from gsics_nb.io.products.access import read_product
from gsics_nb.lab.demo import demo


def test_the_demo_recovers_its_bias_and_leaves_usable_files(tmp_path, capsys):
    assert main(["demo", "--out", str(tmp_path), "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)
    assert len(rows) == 8
    for row in rows:
        assert abs(row["injected_K"]) > 0.1
        limit = 0.05 if row["channel"] == "IR_039" else 0.02
        assert row["recovered_K"] == pytest.approx(row["injected_K"], abs=limit)

    assert read_collocations(tmp_path / "collocations").attrs["simulated"]
    for kind in ("nrtc", "rac"):
        product = read_product(tmp_path / kind)
        assert product.attrs["simulated"] and product.sizes["date"] == 30
    assert {path.name for path in (tmp_path / "figures").iterdir()} == {
        "map.png", "scatter.png", "series.png",
    }  # fmt: skip
    image, footprints = (
        str(tmp_path / f"level1/simulated_{n}.nc") for n in ("image", "footprints")
    )
    own = str(tmp_path / "own")
    assert main(["collocate", "--geo", image, "--leo", footprints, "--out", own]) == 0
    assert main(["bias", own]) == 0
    (rac,) = (tmp_path / "rac").glob("*.nc")
    assert main(["apply", "--correction", str(rac), image, "--out", own]) == 0


def test_an_imager_that_sees_180_degrees_replaces_only_an_earlier_demo(tmp_path):
    demo(tmp_path, {"channels": "IR_108"}, days=1)
    other = tmp_path / "collocations" / "mine.nc"
    other.write_bytes(b"not the demo's")
    result = demo(tmp_path, imager="Himawari-8", days=8)
    assert abs(result.error_K).max() < 0.02
    assert other.read_bytes() == b"not the demo's"
    other.unlink()
    assert read_collocations(tmp_path / "collocations").attrs["platform"] == "Himawari-8"
    assert read_product(tmp_path / "rac").attrs["instrument"] == "AHI"


def test_an_unknown_imager_is_named_before_anything_is_written(tmp_path, capsys):
    assert main(["demo", "--out", str(tmp_path), "--imager", "Hubble"]) == 1
    assert "Hubble" in capsys.readouterr().err and not list(tmp_path.iterdir())
