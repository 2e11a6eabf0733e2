"""The lessons and their checker: solutions, other right methods, hints and the earlier edition."""

# ruff: noqa: F401, F811 (imported fixtures)

import contextlib
import io
import shlex
from functools import partial

import nbformat
import numpy as np
import pytest
from support.fetching import running_server, server

import gsics_nb as gs
from gsics_nb import course
from gsics_nb.cli import main
from gsics_nb.course import answer_key, check, mystery_instruments, shell
from gsics_nb.course._exercises import EXERCISES, LESSONS
from gsics_nb.course._question import Question
from tools import ROOT
from tools.book.markup import solutions

# Other right ways to each answer, as a learner would type them after the lesson's own cells.
OTHER_METHODS = {
    "1a": ["10 * np.cov(years, record)[0, 1] / years.var(ddof=1)"],
    "1b": ["image.radiance.values[1].mean()", "103.4"],
    "1c": ["footprints.radiance.sel(wavenumber=900).where(footprints.latitude > 0).mean()"],
    "2a": ["band.temperature(band.radiance(220) + 0.2) - 220", "0.33"],
    "2c": ["np.interp(384, [51, 519], [0, band.radiance(290)])"],
    "2d": ["0.5 * band.derivative(290) / band.radiance(290) * band.radiance(220) / band.derivative(220)"],
    "3a": ["np.trapezoid(spectrum * response.on(nu), nu) / np.trapezoid(response.values, response.wavenumber)",
           "(spectrum * weights).sum() / weights.sum()"],
    "3b": ["100 * np.trapezoid(short.values[(k := short.wavenumber > 2760)], short.wavenumber[k]) / np.trapezoid(short.values, short.wavenumber)",
           "100 - 100 * np.trapezoid(short.values[(k := short.wavenumber <= 2760)], short.wavenumber[k]) / np.trapezoid(short.values, short.wavenumber)",
           "100 * short.on(np.arange(2760, 4000)).sum() / short.on(np.arange(2000, 4000)).sum()"],
    "3c": ["(np.average(black, weights=short.on(nu)) - short_band.radiance(290)) / short_band.derivative(290)"],
    "3d": ["(true - published) / band.derivative(band.temperature(published))"],
    "4a": ["pixels.rolling(x=5, y=5, center=True).mean()[row, column]"],
    "4b": ["image.line_time[row] - footprint.time", "round(lag)"],
    "4c": ["np.degrees(np.arccos(0.99 * np.cos(np.radians(5))))",
           "np.degrees(np.arccos(1 / (1 / np.cos(np.radians(5)) + 0.01)))"],
    "4d": ["(d := difference.values[np.argsort(points.geo_std.values)])[d.size // 2 :].std(ddof=1) / d[: d.size // 2].std(ddof=1)"],
    "5b": ["np.linalg.lstsq(np.c_[leo, 1 + 0 * leo] / sigma[:, None], geo / sigma)[0][0]",
           "1 + np.polyfit(leo, geo - leo, 1, w=1 / sigma)[0]"],
    "5c": ["(reported - band.radiance(220)) / band.derivative(220)", "gs.bias_at(result, 220).bias_K"],
    "5d": ["min(range(200, 300), key=lambda t: abs(gs.bias_at(result, t).bias_K.item()))"],
    "6a": ["lambda i, f: [np.rint((a - i[k].values[0]) / np.diff(i[k]).mean()) for a, k in zip(gs.projection_of(i).scan_angles(f.latitude, f.longitude)[::-1], 'yx')]"],
    "6b": ["lambda i, f, r, c: list(choose(i, f.assign(time=f.time.dt.round('s')), r, c))"],
    "6c": ["lambda p, r, c: [f(np.lib.stride_tricks.sliding_window_view(p, (5, 5))[r - 2, c - 2], axis=(1, 2)) for f in (np.mean, np.std)]"],
    "6d": ["lambda f, r: (f.radiance * r.on(f.wavenumber)).sum('wavenumber') / r.on(f.wavenumber).sum()"],
    "6e": ["lambda x, y, s: np.polyval(np.polyfit(x, y - x, 1, w=(2 * s**2 + noise**2) ** -0.5), band.radiance(286)) / band.derivative(286)"],
    "7a": ["daily.bias_K.values.std() / 30**0.5"],
    "7b": ["np.hypot(fit.random_K / 10**0.5, fit.systematic_K)"],
    "7c": ["lambda c: c.env_std / per_kelvin <= 2", "lambda c: np.where(c.env_std < 2 * c.per_kelvin, 1, 0)"],
    "7d": ["as_in_lesson_5", "lambda c: (c.geo_std**2 + c.geo_noise**2) ** -1.5"],
    "8a": ["str(day)", "watched.attrs['proposed_resets']", "bias.diff('date').idxmax('date')", "day.item()"],
    "8c": ["rac.date[-15]"],
    "8d": ["gs.double_difference(daily, other).mean_K", "(daily.bias_K - other.bias_K).median()"],
    "9d": ["band.temperature((pixels.min() - line.offset) / line.slope)"],
    "10a": ["16"],
    "10c": ["result.bias_K[0] / result.total_K[0]"],
}  # fmt: skip

# Wrong methods that are nearly right, and a part of the hint for each.
NEAR_MISSES = {
    "1c": {"north.radiance.isel(wavenumber=900).mean()": "with `sel`"},
    "6b": {"lambda i, f, r, c: choose(i, f, r, c) & (r > 2)": "four edges",
           "lambda i, f, r, c: choose(i, f, r, np.where(c == i.x.size - 2, 9, c))": "four edges"},
    "6e": {"lambda x, y, s: fit_bias(x, y, s / 2**0.5)": "twice",
           "lambda x, y, s: fit_bias(x, y, 1e4 * s)": "noise"},
    "8c": {"rac.date.values[-1] - 14": "nanoseconds"},
    "9e": {"chr(10).join(job.splitlines()[::-1])": "Begin with", "job.replace('monitor', 'bias')": "no `monitor`"},
    "10c": {"result.bias_K / result.total_K": "each channel"},
}  # fmt: skip

# What the prose says of the lesson's numbers.
CLAIMS = {
    1: ["1.8 < trend / 0.2 < 2.3"],
    2: ["temperature - box.mean() > 1", "abs(band.radiance(290) - 96) < 0.5"],
    3: ["0.2 < error < 0.6", "0.2 < change < 0.9", "collocations.coverage.min() < 0.05"],
    4: ["abs(lag) < 300 and mismatch < 0.01 and leo_zenith - geo_zenith > 3", "ratio > 5",
        "pair.imager.target == (5, 5) and pair.imager.environment == (9, 9)",
        "(pair.imager.max_time, pair.imager.refresh_time, pair.settings.max_arc) == (300, 900, 53)",
        "pair.sounder.footprint_km == 12 and round(pair.imager.sampling_km[0]) == 3"],
    5: ["abs(fit.bias_K - truth) < 0.015", "cold_bias > 0 > fit.bias_K",
        "np.allclose(points.weight, sigma**-2)"],
    6: ["abs(mine - package.bias_K.item()) < 0.1 * abs(mine - faults.true_bias(facts))",
        "abs(fit_bias(leo, (wrong := band.radiance(targets(band.temperature(image.radiance.values[0]), row[keep], column[keep])[0])), geo_std) - mine) < 0.01",
        "fit_bias(leo, geo, 0 * geo) - fit_bias(leo, wrong, 0 * geo) > 0.1"],
    7: ["fit.random_K > 3 * fit.bias_se_K", "(abs(table.error_K) < 2 * table.total_K).all()",
        "rms_error(my_rule, twin) < rms_error(as_in_lesson_5, twin)"],
    8: ["abs(trend) < 2 * uncertainty", "harm < -0.3", "warmer > 0.05"],
    10: ["abs(gs.find_sounder(reference).node_time - 13.42) < 0.02", "result.attrs['simulated']",
         "[gs.find_imager(n).longitude for n in (imager, 'Himawari-9')] == [-137, 140.7]"],
}  # fmt: skip


def in_this_process(commands, folder):
    """`shell`, without the seconds that each new Python takes."""
    with contextlib.chdir(folder):
        for command in [] if commands is ... else commands.strip().splitlines():
            main(shlex.split(command)[1:])


def run(number, changes=()):
    """A lesson's variables, and each exercise's verdicts and data, after its cells have run."""
    (lesson,) = (ROOT / "nbs" / "course").glob(f"{number:02}_*.ipynb")
    names, verdicts, data = {}, {}, {}

    def watched(exercise, answer, *given):
        data[exercise] = given
        verdicts.setdefault(exercise, []).append(check(exercise, answer, *given).message)

    with pytest.MonkeyPatch.context() as patch, contextlib.redirect_stdout(io.StringIO()) as said:
        patch.setattr(course, "check", watched)
        patch.setattr(course, "shell", in_this_process)
        patch.setenv("GSICS_NB_PAIR", "GK-2A,NOAA-20,kma-gk2a")  # a lesson names its own
        patch.chdir(here := course.scratch_folder())
        for cell in nbformat.read(lesson, 4).cells:
            is_code = cell.cell_type == "code"
            for source in [cell.source] if is_code else solutions(cell.source):
                for old, new in changes:
                    source = source.replace(old, new)
                exec(source, names)
    assert not list(here.iterdir()) and "gsics-course-" not in said.getvalue()
    return names, verdicts, data


def assert_hints(exercise, *given):
    question = EXERCISES[exercise](*given)
    if not isinstance(question, Question) or isinstance(question.right, dict):
        return
    with pytest.MonkeyPatch.context() as patch:  # pose it once, and take values for functions
        patch.setitem(EXERCISES, "0a", lambda: question._replace(trial=None))
        assert check("0a", question.right) and question.mistakes
        for hint, wrong in question.mistakes.items():
            verdict = check("0a", wrong)
            assert not verdict and hint in verdict.message, (exercise, hint)


def check_the_earlier_edition(number, names, data):
    """The calls that its lessons make, with the answers that their solutions compute."""
    same = {
        "1.1": "2c radiance", "1.2": "2b temperature", "1.3": "2d error", "2.1": "3a radiance",
        "2.2": "3b missed", "2.3": "3d change", "3.1": "4a mean", "3.2": "4c zenith",
        "3.3": "4d ratio", "4.1": "5b slope", "4.2": "5c cold_bias", "4.4": "7a honest",
        "5.1": "8a day", "5.2": "8b harm", "5.3": "8d warmer", "6.1": "10b factor",
        "6.3": "9a used", "7.1": "9b corrected", "7.2": "9d coldest", "7.3": "8c latest",
        "8.1": "11a causes", "8.2": "11b centroid", "8.3": "11c east",
    }  # fmt: skip
    for old, (new, answer) in ((old, text.split()) for old, text in same.items()):
        assert EXERCISES[old] is EXERCISES[new]
        if new in data and new != "9a":  # whose folder has grown since
            assert check(old, names[answer], *data[new]), old
    if number == 5:
        assert check("4.3", names["fit"]["bias_se_K"], names["fit"])
        assert_hints("4.3", names["fit"])
    if number == 9:
        (folder,) = data["9a"]
        assert check("6.2", gs.bias(gs.read_collocations(folder))["bias_K"], folder)
    assert len(EXERCISES) - len(LESSONS) == len(same) + 2


@pytest.mark.parametrize("number", range(1, 11))  # the solutions of the last assert, in the book
def test_a_lesson_runs_and_accepts_right_methods_and_hints_at_wrong_ones(number):
    names, verdicts, data = run(number)
    for exercise, given in data.items():
        said = [f"Exercise {exercise}: {words}." for words in ("not answered yet", "right")]
        assert verdicts[exercise] == said
        for method in OTHER_METHODS.get(exercise, ()):
            assert (verdict := check(exercise, eval(method, names), *given)), (method, verdict)
        for method, hint in NEAR_MISSES.get(exercise, {}).items():
            assert hint in check(exercise, eval(method, names), *given).message, method
        assert_hints(exercise, *given)
    assert not [claim for claim in CLAIMS.get(number, ()) if not eval(claim, names)]
    check_the_earlier_edition(number, names, data)
    if number == 7:
        assert "equal weights give" in check("7d", lambda c: 1 + 0 * c.geo_std, *data["7d"]).message
        assert "function itself" in check("7d", 1.0, *data["7d"]).message


def test_the_switch_fetches_an_overpass(server, monkeypatch):
    pytest.importorskip("satpy")
    from support import noaa_day

    objects = noaa_day.cris("GOES-18", hours=(-0.5, 0.5), with_spectra=4)[0]
    server.put(objects | noaa_day.images("GOES-18", (-10, 0)))
    server.pages["responses.tgz"] = noaa_day.responses_archive("GOES-18")
    mirror = {"endpoint": server.url, "responses_url": f"{server.url}/responses.tgz"}
    monkeypatch.setattr(gs, "fetch", partial(gs.fetch, **mirror), raising=False)
    changes = {"USE_NETWORK = False": "USE_NETWORK = True", "10:30": "00:00", ": 20}": ": 5}"}
    names, verdicts, _ = run(10, changes.items())
    assert all(said[-1].endswith("right.") for said in verdicts.values())
    assert "SCRIF" in names["collocations"].attrs["inputs"]
    assert abs(names["fit"]["bias_K"] - noaa_day.injected_bias("GOES-18", "C13")) < 0.02


def test_the_shell_runs_each_line_in_the_folder_and_reports_its_status(tmp_path, capsys):
    shell(..., tmp_path)
    shell("\n echo one \\\n two > made.txt\n\nexit 3\n", tmp_path)
    assert (tmp_path / "made.txt").read_text().split() == ["one", "two"]
    assert capsys.readouterr().out.endswith("[exit status 0]\n$ exit 3\n[exit status 3]\n")


def test_a_job_is_judged_by_the_files_that_it_left(tmp_path):
    assert "holds no image" in check("9c", "gsics-nb apply", tmp_path).message
    left = {
        "`collocate`": "collocations/collocations_20240304T21.nc",
        "`products`": "products/W_NRTC_20240304000000.nc",
        "`monitor`": "report/daily.csv",
    }
    for hint, name in left.items():
        assert hint in check("9e", "a job", tmp_path).message
        (tmp_path / name).parent.mkdir()
        (tmp_path / name).write_text("2024-03-04")
    assert check("9e", "a job", tmp_path)


def test_the_right_answer_follows_the_data():
    from gsics_nb.basics.radiance import SensorPlanck, planck

    for nu, earth in ((930, 300), (1600, 150)):
        counts = {"space": 100, "black_body": 500, "earth": earth}
        assert check("1.1", planck(nu, 290) * (earth - 100) / 400, SensorPlanck(nu), counts)


@pytest.mark.parametrize(
    ("answer", "said"),
    [("a lot", "one number"), ([1, 2], "one number"), (print, "one number"), (np.nan, "NaN"),
     ({"a": 1}, "one number"), (7, "in turn"), (1e-5, "way back"), (None, "not answered yet")],
)  # fmt: skip
def test_an_odd_answer_gets_a_sentence(answer, said):
    verdict = check("10b", answer)
    assert not verdict and said in verdict.message


def test_a_wrong_call_is_explained():
    with pytest.raises(gs.DataError, match="no exercise '9.9'"):
        check("9.9", 1)
    with pytest.raises(gs.DataError, match=r'check\("1.3", answer, band\)'):
        check("1.3", 1)


def test_a_seed_deals_what_it_always_has():
    key = answer_key(mystery_instruments(1))
    assert key["A"] == "gain error: a slope of 1.0134 in IR133"
    assert key["B"] == "navigation error: +8 km east"
    assert key["E"] == "decontamination: -2.21 K a year in IR133, cleaned on 2024-04-06"
    assert mystery_instruments(1)["F"]._seed == 96251550


def test_diagnoses_are_judged_one_by_one_without_giving_any_away():
    instruments = mystery_instruments()
    causes = {name: instruments[name]._cause for name in "ABCDEF"}
    assert len(set(causes.values())) == 6
    assert check("8.1", {k: v.upper().replace(" ", "_") for k, v in causes.items()}, instruments)
    assert "not answered yet" in check("8.1", dict.fromkeys(causes, ...), instruments).message
    verdict = check("8.1", {"A": causes["A"], "B": causes["C"], "C": "gremlins"}, instruments)
    lines = verdict.message.splitlines()[1:]
    assert not verdict and lines[0] == "A: Right." and lines[3] == "D: Not answered yet."
    assert "Is that so here?" in lines[1] and causes["B"] not in lines[1]
    assert "Choose from" in lines[2]
    assert not check("8.1", causes, mystery_instruments(seed=1))
    assert_hints("8.2", instruments)
    assert_hints("8.3", instruments)


@pytest.mark.parametrize("seed", range(10))
def test_the_harder_cases_hold_no_fault_a_reference_fault_and_two_faults(seed):
    harder = mystery_instruments(seed, harder=True)
    causes = {name: list(harder[name]._causes) for name in "GHIJK"}
    assert [] in causes.values() and ["drifting reference"] in causes.values()
    assert len({cause for each in causes.values() if len(each) == 2 for cause in each}) >= 4
    assert check("11d", causes, harder) and len(answer_key(harder)) == 6
    as_text = {k: " and ".join(v).upper() or "nothing" for k, v in causes.items()}
    assert check("11d", as_text, harder)
    first_only = check("11d", {k: v[:1] for k, v in causes.items()}, harder).message
    assert "something else is wrong" in first_only
    assert not any(cause in first_only for each in causes.values() for cause in each)
    assert "Is that so here?" in check("11d", dict.fromkeys(causes, "gain error"), harder).message


def test_a_mystery_is_described_exactly_like_a_healthy_instrument():
    def description(instrument):
        data = instrument.collocations()
        return data.attrs, {name: values.attrs for name, values in data.variables.items()}

    instruments = mystery_instruments()
    healthy = description(instruments["healthy"])
    assert healthy[0]["simulated"] == 1
    for name in "ABCDEF":
        assert description(instruments[name]) == healthy
        assert repr(instruments[name]) == f"Simulated instrument {name}"
