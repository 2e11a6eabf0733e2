import contextlib

import numpy as np
import pytest

from gsics_nb.errors import DataError, InputError
from gsics_nb.io.instruments.imagers import find_imager
from gsics_nb.io.instruments.responses import load_responses, read_response

# A triangle from 880 to 980 cm-1, whose centroid is the mean of its corners.
NU = np.arange(880.0, 981, 5)
SHAPE = np.interp(NU, [880, 940, 980], [0, 1, 0])
CENTROID = (880 + 940 + 980) / 3
IR_108 = find_imager("MSG3").channel("IR_108")


def table(*columns, separator=" "):
    return "\n".join(separator.join(f"{v:.9g}" for v in row) for row in zip(*columns, strict=True))


@pytest.fixture
def read(tmp_path):
    def from_text(text, channel=IR_108, encoding="utf-8"):
        (tmp_path / "srf.txt").write_bytes(text.encode(encoding))
        return read_response(tmp_path / "srf.txt", channel)

    return from_text


@pytest.mark.parametrize(
    "text",
    [
        table(NU, SHAPE),
        table(1e4 / NU, 100 * SHAPE, separator="\t"),
        "# nm\n" + table(1e7 / NU[::-1], SHAPE[::-1], separator=", "),
        "Title\n\nµm;Antwort\n" + table(1e4 / NU, SHAPE, separator=";").replace(".", ",") + "\n;\n",
        table(1e4 / NU, SHAPE).replace(".", ","),
        "Number of data points:\n21\nWavenumber (cm-1)  Filter response\n" + table(NU, SHAPE),
        table(1e4 / NU, NU, SHAPE),
        table(range(1, 22), SHAPE, 0.01 / NU),
        table(NU, SHAPE, 90 * SHAPE),
        table(NU, SHAPE, separator=",").replace("\n", ",as measured\n") + ",end",
    ],
    ids=range(10),
)
@pytest.mark.parametrize("encoding", ["utf-16", "cp1252"])
def test_every_spelling_gives_one_response_with_no_jacobian(read, text, encoding):
    response = read(text, encoding=encoding)
    assert response.centroid == pytest.approx(CENTROID, abs=1e-5)
    np.testing.assert_allclose(response.on(NU), SHAPE, atol=1e-6)


def test_one_of_several_channels_is_picked_by_place_or_name(read):
    nu = np.arange(780.0, 981, 5)
    columns = [np.interp(nu + shift, NU, SHAPE) for shift in (95, 0)]
    text = "nu,split,window\n" + table(nu, *columns, separator=",")
    assert read(text).centroid == read(text, "WINDOW").centroid == pytest.approx(CENTROID)
    with pytest.raises(InputError, match="several channels"):
        read(text, None)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (table(NU - 95, SHAPE), "another channel"),
        (table(930 + (NU - 930) / 10, SHAPE), "wide"),
        (table(NU / 10, SHAPE), "not thermal infrared"),
        (table(NU, SHAPE)[:170], "still at|numbers"),
        (table(NU, SHAPE - 0.3), "too negative"),
        (table(NU, SHAPE).replace("940 1", "940 l"), "line 13"),
        (table(NU, SHAPE) + "\n940 0.5", "twice"),
        ("no numbers", "holds no table"),
        ("", "is empty"),
        (table(NU, SHAPE).replace("880 0", "880 n/a"), "lacks a value"),
        ("1 2\n" * 300_000, "limit"),
    ],
    ids=range(11),
)
def test_a_wrong_file_is_refused(read, text, cause):
    with pytest.raises(InputError, match=f"srf.txt: .*({cause})"):
        read(text)


def test_damaged_text_gives_a_response_or_a_named_error(read):
    rng = np.random.default_rng(6)
    for _ in range(300):
        text = list(table(1e4 / NU, SHAPE, separator=rng.choice(list(" ,;"))))
        for place in rng.integers(len(text), size=3):
            text[place] = rng.choice([*'\n\t ,;."#-e09<', "nan", "e999", ""])
        with contextlib.suppress(InputError):
            assert abs(read("".join(text)).centroid - 930) < 35


def test_every_form_of_the_samples_is_read(samples):
    paths = [*samples.glob("srf/[fm]*/*"), *samples.glob("srf/a*/*13")]
    assert len(paths) > 40
    for path in paths:
        assert 700 < read_response(path, "IR").centroid < 2800
    # NOAA's Level 1b files state this centre.
    assert read_response(samples / "srf/abi/goes-s_abi_ch13").centroid == pytest.approx(
        968.963, abs=0.01
    )


def test_a_modelled_response_is_refused_unless_asked_for():
    with pytest.raises(DataError, match="KMA.*--srf IR1=FILE.*allow_modelled_response"):
        load_responses("COMS", channels=["ir108"])
    assert all(r.modelled for r in load_responses("COMS", allow_modelled=True).values())


def test_a_download_of_pyspectrals_is_used(tmp_path, monkeypatch):
    h5py = pytest.importorskip("h5py")
    (tmp_path / "config.yaml").write_text(f"rsr_dir: {tmp_path}\nrayleigh_dir: {tmp_path}\n")
    monkeypatch.setenv("PSP_CONFIG_FILE", str(tmp_path / "config.yaml"))
    with pytest.raises(DataError, match="download_rsr.py"):
        load_responses("GK2A", channels=["IR105"])
    with h5py.File(tmp_path / "rsr_ami_GEO-KOMPSAT-2A.h5", "w") as file:
        for name, centre in (("IR105", 966.2), ("IR112", 891.7)):
            file[f"{name}/wavelength"] = 1e4 / (NU - CENTROID + centre)
            file[f"{name}/wavelength"].attrs["scale"] = 1e-6
            file[f"{name}/response"] = SHAPE
    response = load_responses("GK2A", channels=["IR105"])["IR105"]
    assert response.centroid == pytest.approx(966.2) and not response.modelled
