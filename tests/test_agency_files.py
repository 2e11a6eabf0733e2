"""From the agencies' files to a bias, and every imager against every sounder."""

import json

import numpy as np
import pytest
from support.ami_l1b import write_ami_l1b
from support.leo_formats import write_cris_sdr, write_iasi_native

from gsics_nb.atbd.s5_monitoring import bias
from gsics_nb.cli import main
from gsics_nb.instruments.shipped import imagers, sounders
from gsics_nb.io.collocations.reading import read_collocations
from gsics_nb.lab.examples import example_pair
from gsics_nb.pipeline.collocation import collocate
from gsics_nb.simulate.faults import Faults

WRITERS = {
    "Metop-B": lambda footprints, folder: write_iasi_native(footprints, folder, dummies=[3]),
    "NOAA-20": lambda footprints, folder: write_cris_sdr(footprints, folder, scans=4),
}


def write_responses(responses, folder):
    """The simulated imager's responses as a user's files; gives the arguments that name them."""
    for name, response in responses.items():
        rows = np.c_[response.wavenumber, response.on(response.wavenumber)]
        np.savetxt(folder / f"{name}.txt", rows, header="wavenumber (cm-1), response")
    return [f"--srf={name}={folder / name}.txt" for name in responses]


@pytest.mark.parametrize("platform", WRITERS)
def test_ami_files_give_back_the_injected_bias(platform, tmp_path, capsys):
    pair = example_pair("GK-2A", platform)
    injected = dict(zip(pair.responses, np.linspace(-0.9, 0.9, 10), strict=True))
    faults = Faults(bias_K=injected, slope=1.003)
    geo, leo, out = (tmp_path / name for name in ("geo", "leo", "out"))
    leo.mkdir()
    in_memory = []
    for day in range(3):  # the clouds of a single overpass leave errors of several 0.01 K
        date = f"2024-03-{20 + day}"
        image, footprints = pair.overpass(faults=faults, extent=5, date=date, seed=day)
        write_ami_l1b(image, geo)
        WRITERS[platform](footprints.load(), leo)
        in_memory.append(collocate(image, footprints, responses=pair.responses))

    responses = write_responses(pair.responses, tmp_path)
    assert main(["collocate", f"--geo={geo}", f"--leo={leo}", f"--out={out}", *responses]) == 0
    capsys.readouterr()
    assert main(["bias", str(out), "--json"]) == 0
    rows = json.loads(capsys.readouterr().out)

    assert [row["channel"] for row in rows] == list(injected)
    coverage, direct = read_collocations(out)["coverage"], bias(in_memory)["bias_K"]
    assert (coverage > 0.9999).sum() == {"Metop-B": 10, "NOAA-20": 7}[platform]
    for row in rows:
        name = row["channel"]
        truth = faults.true_bias(pair.imager.channel(name), temperature=row["std_scene_tb"])
        limit = 0.02 if coverage.sel(channel=name) > 0.9999 else row["bias_se_K"]
        assert abs(row["bias_K"] - truth) < limit, name
        # The files add nothing but their rounding.
        assert abs(row["bias_K"] - direct.sel(channel=name)) < 0.005, name


@pytest.mark.parametrize("instrument", sorted({sounder.instrument for sounder in sounders()}))
@pytest.mark.parametrize("platform", [imager.platform for imager in imagers()])
def test_every_imager_runs_against_every_sounder(platform, instrument):
    pair = example_pair(platform, instrument)
    image, footprints = pair.overpass(faults=Faults(bias_K=0.5), extent=2, track_offset=1)
    found = collocate(image, footprints, pair.settings, responses=pair.responses)
    result = bias(found, {"latest_local_time": "none"})  # CrIS and AIRS pass at 01:30
    assert list(result["channel"].values) == list(pair.responses)
    error = abs(result["bias_K"] - 0.5)
    assert (error < 2 * result["bias_se_K"]).all()
    assert error.sel(channel=pair.window) < 0.15  # a scene this small has few uniform targets
