"""Root-cause analyses against injected faults, and the command that runs them."""

import csv
import json
from dataclasses import replace

import numpy as np
import pytest

import gsics_nb as gs
from gsics_nb import Faults
from gsics_nb.analysis.diurnal import diurnal_cycle
from gsics_nb.analysis.ice import ice_cycles
from gsics_nb.analysis.response_shift import retrieve_shift
from gsics_nb.analysis.root_cause import dependence
from gsics_nb.cli import main
from gsics_nb.io.collocations.mixtures import unite

SETTINGS = {"preset": "hewison2013", "channels": ["IR105", "IR133"], "environment_size": "9x9"}
SHIFT = Faults(response_shift={"IR133": 2.0}, offset={"IR133": 0.4}, slope={"IR133": 0.995})


def long_wave_pair(reference):
    """The sounder is cut down to the two channels, which keeps its spectra small."""
    sounder = gs.find_sounder(reference)
    kept = sounder.wavenumber < 1090
    sounder = replace(sounder, wavenumber=sounder.wavenumber[kept], noise=sounder.noise[kept])
    return gs.example_pair("GK-2A", sounder, SETTINGS)


@pytest.fixture(scope="module")
def iasi():
    return long_wave_pair("Metop-B")


@pytest.fixture(scope="module")
def cris():
    return long_wave_pair("NOAA-20")


@pytest.fixture(scope="module")
def shifted(cris):
    return cris.collocations(32, per_day=200, faults=SHIFT, settings={"keep_spectra": True})


def flagged(result):
    return set(result["factor"].values[result["dependent"].any("channel").values])


def test_shared_errors_and_noisy_radiances_fake_no_dependence(iasi):
    p = np.array([
        dependence(iasi.collocations(30, per_day=300, overpass_error_K=0.1, seed=seed))
        .drop_sel(factor="path_difference")["p_value"]
        for seed in range(10)
    ])  # fmt: skip
    assert np.isfinite(p).all() and (p < 0.05).mean() < 0.15 and (p < 0.001).mean() < 0.02


def test_a_large_linear_bias_shows_against_the_scene_alone(iasi):
    faults = Faults(offset=3, slope=0.96)
    result = dependence(iasi.collocations(30, faults=faults)).sel(channel=["IR105"])
    assert flagged(result) - {"path_difference"} == {"scene_temperature"}
    channel, bins = iasi.imager.channel("IR105"), result.sel(factor="uniformity")
    assert (abs(bins["bias_K"] - faults.true_bias(channel)) < 4 * bins["bias_se_K"] + 0.01).all()


@pytest.mark.parametrize(
    ("factor", "chosen"),
    [
        ("surface", lambda c: c["surface"] == 1),
        ("geo_zenith", lambda c: c["geo_zenith"] > 30),
        ("geo_azimuth", lambda c: c["geo_azimuth"] % 360 > 180),
        (
            "azimuth_difference",
            lambda c: np.cos(np.radians(c["geo_azimuth"] - c["leo_azimuth"])) < 0,
        ),
        ("time_difference", lambda c: c["time_difference"] > 0),
        ("uniformity", lambda c: c["geo_std"] > c["geo_std"].median("collocation")),
    ],
)
def test_an_injected_dependence_is_found_with_its_size(iasi, factor, chosen):
    data, channel = iasi.collocations(30, node="night"), iasi.imager.channel("IR105")
    step = 0.5 * channel.planck.derivative(channel.std_scene_tb) * chosen(data)
    for name in ("geo_radiance", "env_mean"):
        data[name] = data[name] + step
    found = dependence(data, {"channels": "IR105"}).sel(factor=factor, channel="IR105")
    assert found["dependent"] and found["range_K"] == pytest.approx(0.5, abs=0.12)


def test_what_cannot_be_tested_has_a_reason(iasi):
    data = iasi.collocations(1, per_day=2000).drop_vars(["surface", "geo_noise"])
    result = dependence(data)
    assert "no surface" in result["reason"].sel(factor="surface")[0].item()
    assert "fewer than 12 overpasses" in result.attrs["notices"]
    assert dependence(data.isel(collocation=slice(5)))["p_value"].isnull().all()
    with pytest.raises(gs.NoResultError):
        dependence(data.isel(collocation=[]))


@pytest.mark.parametrize("preset", ["hewison2013", "wang2010"])
def test_the_diurnal_cycle_uses_all_hours_and_ties_the_references(iasi, cris, preset):
    first = iasi.collocations(30, faults=Faults(midnight_K=-0.5), per_day=2000)
    faults = Faults(midnight_K=-0.5, reference_bias_K=0.3)
    second = cris.collocations(40, faults=faults, seed=1, per_day=2000)
    settings = {"preset": preset, "latest_local_time": 22.5, "node": "descending"}
    cycle = diurnal_cycle(first, second, settings).sel(channel="IR105")
    hours = (cycle["hour"] + 12) % 24 - 12
    truth = -0.5 * np.exp(-0.5 * (hours / 2) ** 2)
    assert cycle["bias_K"].count() >= 18 and cycle["bias_K"][[23, 0, 1, 2]].notnull().all()
    assert not (abs(cycle["bias_K"] - truth) > 4 * cycle["bias_se_K"] + 0.03).any()
    assert cycle["second_minus_first_K"] == pytest.approx(0.3, abs=0.03)
    assert cycle["midnight_K"] == pytest.approx(truth[[23, 0, 1]].mean().item(), abs=0.04)
    assert "only the days" in cycle.attrs["notices"]


def test_unrelated_collocations_make_no_diurnal_cycle(iasi, cris):
    first, second = iasi.collocations(2), cris.collocations(2)
    with pytest.raises(gs.DataError, match="one imager"):
        diurnal_cycle(first, second.assign_attrs(platform="GOES-16"))
    with pytest.raises(gs.DataError, match="simulated"):
        diurnal_cycle(first, second.assign_attrs(simulated=0))
    with pytest.raises(gs.NoResultError, match="share no day"):
        diurnal_cycle(first, cris.collocations(2, start="2025-01-01"))


def test_a_shift_is_retrieved_with_offset_and_slope(cris, shifted):
    result = retrieve_shift(shifted, cris.responses, black_body=None)
    found = result.sel(channel="IR133")
    assert found["shift"] == pytest.approx(2, abs=0.1) and 0 < found["shift_se"] < 0.05
    assert found["offset"] == pytest.approx(0.4, abs=0.1)
    assert found["slope"] == pytest.approx(0.995, abs=0.002)
    assert "the shift of IR105 can err" in result.attrs["notices"]
    total = gs.bias(shifted)["bias_K"].sel(channel="IR133")
    assert found["explained_K"] + found["remaining_K"] == pytest.approx(total.item(), abs=0.05)


def test_a_shift_is_retrieved_from_level_1_data_of_a_self_calibrating_imager(iasi):
    response = iasi.responses["IR133"]
    gain = float(response.black_body(290) / response.shifted(2).black_body(290))
    faults = Faults(response_shift={"IR133": 2}, slope={"IR133": gain})
    parts = [
        gs.collocate(
            *iasi.overpass(
                date=f"2024-03-{1 + k:02d}",
                track_offset=east,
                extent=5,
                lazy=True,
                faults=faults,
                seed=k,
            ),
            iasi.settings.replace(keep_spectra=True),
        )
        for k, east in enumerate(np.linspace(-8, 8, 28))
    ]
    found = retrieve_shift(unite(parts), iasi.responses).sel(channel="IR133")
    assert found["shift"] == pytest.approx(2, abs=0.1)
    assert abs(found["remaining_K"]) < 0.07 and found["explained_K"] > 1


def test_bad_sounder_channels_and_narrow_gaps_are_bridged(cris, shifted):
    nu = shifted["wavenumber"]
    holed = shifted.isel(wavenumber=((nu < 764) | (nu > 771)).values).copy(deep=True)
    holed["spectrum"].values[::3, 150:153] = holed["spectrum"].values[::50] = np.nan
    found = retrieve_shift(holed, cris.responses).sel(channel="IR133")
    assert found["shift"] == pytest.approx(2, abs=0.1)


def test_a_shift_that_cannot_be_retrieved_has_a_reason(cris, shifted):
    def reason(data, responses=cris.responses):
        found = retrieve_shift(data, responses).sel(channel="IR133")
        assert found["shift"].isnull()
        return found["reason"].item()

    assert "do not cover" in reason(shifted.sel(wavenumber=slice(750, None)))
    assert "too few" in reason(shifted.isel(collocation=slice(100)))
    assert "not the response" in reason(shifted, {"IR133": cris.responses["IR133"].shifted(1)})
    assert "no response" in reason(shifted, {"IR105": cris.responses["IR105"]})
    far = Faults(response_shift={"IR133": 20})
    assert "within 12" in reason(cris.collocations(4, faults=far, settings={"keep_spectra": True}))
    with pytest.raises(gs.DataError, match="keep_spectra"):
        retrieve_shift(shifted.drop_vars("spectrum"), cris.responses)


def test_ice_is_told_from_a_step_in_daily_and_smoothed_series(iasi):
    faults = Faults(
        ice_K={"IR133": -1.5},
        decontaminations=["2024-07-01"],
        drift_K={"IR105": -0.5},
        steps={"2024-07-01": {"IR105": -0.5}},
    )
    data = iasi.collocations(365, per_day=100, node="night", faults=faults, day_error_K=0.02)
    daily = ice_cycles(gs.daily_bias(data))
    assert daily["event"].values == np.datetime64("2024-07-01")
    for result in (daily, ice_cycles(gs.correction(data, "rac"), ["2024-07-01", "2030-01-01"])):
        assert result["saw_tooth"].values.tolist() == [False, True]
        assert result["rate_K_per_year"].values == pytest.approx([-0.5, -1.5], abs=0.06)
        assert (abs(result["recovery_K"][0] - [-0.5, 0.75]) < 3 * result["recovery_se_K"][0]).all()
        assert result["rate_se_K_per_year"][1] > 0.5 * daily["rate_se_K_per_year"][1]
    assert ice_cycles(gs.daily_bias(data).isel(date=[0, 1]))["rate_K_per_year"].isnull().all()


def test_the_three_recoveries_in_eumetsats_product_make_a_saw_tooth(samples):
    (path,) = samples.rglob("*RAC*MSG3*.nc")
    result = ice_cycles(gs.read_product(path)).sel(channel="IR_134")
    assert result["saw_tooth"] and result["rate_K_per_year"] < 0
    assert (result["recovery_K"] > 0.3).sum() == 3


def test_the_command_runs_every_analysis_past_a_bad_file(tmp_path, capsys, iasi, shifted):
    for k, rows in enumerate(np.array_split(np.arange(shifted.sizes["collocation"]), 2)):
        gs.write_collocations(shifted.isel(collocation=rows), tmp_path / "a" / f"{k}.nc")
    gs.write_collocations(iasi.collocations(32, per_day=200, faults=SHIFT), tmp_path / "b.nc")
    (tmp_path / "a" / "cut.nc").write_bytes((tmp_path / "b.nc").read_bytes()[:3000])
    command = ["diagnose", str(tmp_path / "a"), "--second", str(tmp_path / "b.nc")]

    assert main([*command, "--json"]) == 1
    printed = capsys.readouterr()
    assert "cut.nc" in printed.err
    rows = {row["table"]: row for row in json.loads(printed.out) if row["channel"] == "IR133"}
    assert rows["shift"]["shift"] == pytest.approx(2, abs=0.1) and rows["shift"]["simulated"] == 1
    assert abs(rows["midnight"]["midnight_K"]) < 0.1 and rows["ice"]["saw_tooth"] is False

    (tmp_path / "a" / "cut.nc").unlink()
    out = tmp_path / "out"
    assert (
        main([*command, "--out", str(out), "--set", "channels=IR133", "--reset", "2024-01-15"]) == 0
    )
    assert "2024-01-15" in capsys.readouterr().out
    assert {p.stem for p in out.glob("*.png")} == {
        f"{name}_IR133" for name in ("dependence", "diurnal", "shift", "ice")
    }
    (row,) = csv.DictReader((out / "shift.csv").read_text(encoding="utf-8-sig").splitlines())
    assert float(row["shift"]) == pytest.approx(2, abs=0.2)


def test_real_data_gets_no_shift_from_a_modelled_response(tmp_path, capsys, cris, shifted):
    if not cris.responses["IR133"].modelled:
        pytest.skip("AMI's measured responses are installed")
    gs.write_collocations(shifted.assign_attrs(simulated=0), tmp_path / "a.nc")
    assert main(["diagnose", str(tmp_path / "a.nc")]) == 0
    printed = capsys.readouterr()
    assert "give --srf" in printed.err and "Response shift" not in printed.out

    response, file = cris.responses["IR133"], tmp_path / "ir133.txt"
    np.savetxt(file, np.c_[response.wavenumber, response.values], header="wavenumber response")
    assert main(["diagnose", str(tmp_path / "a.nc"), "--srf", f"IR133={file}", "--json"]) == 0
    shifts = [
        row["shift"] for row in json.loads(capsys.readouterr().out) if row["table"] == "shift"
    ]
    assert shifts == [None, pytest.approx(2, abs=0.1)]
