"""The lessons, their checker and their copying. The book's build runs every solution as well."""

import json
import re
import shutil
import subprocess
import sys
import zipfile

import nbformat
import numpy as np
import pytest

from gsics_nb import DataError, course
from gsics_nb.cli import main
from gsics_nb.course import check, mystery_instruments
from gsics_nb.course._exercises import EXERCISES
from tools import ROOT
from tools.book.markup import solutions

LESSONS = sorted((ROOT / "nbs" / "course").glob("*.ipynb"))


def sources(lesson, kind):
    return [cell.source for cell in nbformat.read(lesson, 4).cells if cell.cell_type == kind]


@pytest.fixture(scope="module")
def instruments():
    return mystery_instruments()


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_stands_alone_and_has_a_checked_solution_to_each_exercise(lesson):
    prose, code = ("\n".join(sources(lesson, kind)) for kind in ("markdown", "code"))
    own = [name for name in EXERCISES if name.startswith(f"{int(lesson.name[:2])}.")]
    assert own and re.findall(r'^check\("(.*?)"', code, re.M) == own
    assert re.findall(r"\*\*Exercise (\d\.\d)\.", prose) == own
    assert re.findall(r'^assert check\("(.*?)"', "\n".join(solutions(prose)), re.M) == own
    assert "**Aims.**" in prose and "**Time.**" in prose
    assert not re.search(r"\]\((?!https:)", re.sub(r"```.*?```", "", prose, flags=re.S))
    assert "example_pair()" not in code


def assert_hints(exercise, *given):
    question = EXERCISES[exercise](*given)
    assert check(exercise, question.right, *given) and question.mistakes
    for hint, wrong in question.mistakes.items():
        verdict = check(exercise, wrong, *given)
        assert not verdict and hint in verdict.message, (exercise, hint)


@pytest.mark.parametrize("lesson", LESSONS[:-1], ids=lambda path: path.stem)
def test_run_all_is_calm_and_each_typical_mistake_gets_its_own_hint(
    lesson, monkeypatch, tmp_path, capsys
):
    def watched(exercise, answer, *given):
        assert repr(check(exercise, answer, *given)) == f"Exercise {exercise}: not answered yet."
        assert_hints(exercise, *given)

    monkeypatch.setattr(course, "check", watched)
    monkeypatch.setenv("GSICS_NB_PAIR", "GK-2A,NOAA-20,kma-gk2a")  # a lesson names its own
    monkeypatch.chdir(tmp_path)
    namespace = {}
    for source in sources(lesson, "code"):
        exec(source, namespace)
    assert not list(tmp_path.iterdir())
    assert "gsics-course-" not in "".join(capsys.readouterr())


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
    verdict = check("6.1", answer)
    assert not verdict and said in verdict.message


def test_a_wrong_call_is_explained():
    with pytest.raises(DataError, match="no exercise '9.9'"):
        check("9.9", 1)
    with pytest.raises(DataError, match=r'check\("1.3", answer, band\)'):
        check("1.3", 1)


def test_diagnoses_are_judged_one_by_one_without_giving_any_away(instruments):
    causes = {name: instruments[name]._cause for name in "ABCDEF"}
    assert len(set(causes.values())) == 6
    assert check("8.1", {k: v.upper().replace(" ", "_") for k, v in causes.items()}, instruments)
    assert "not answered yet" in check("8.1", dict.fromkeys(causes, ...), instruments).message
    verdict = check("8.1", {"A": causes["A"], "B": causes["C"], "C": "gremlins"}, instruments)
    lines = verdict.message.splitlines()[1:]
    assert not verdict and lines[0] == "A: Right." and lines[3] == "D: Not answered yet."
    assert "Is that so here?" in lines[1] and causes["B"] not in lines[1]
    assert "Choose from" in lines[2]
    assert_hints("8.2", instruments)
    assert_hints("8.3", instruments)
    assert not check("8.1", causes, mystery_instruments(seed=1))


def test_a_mystery_is_described_exactly_like_a_healthy_instrument(instruments):
    def description(instrument):
        data = instrument.collocations()
        return data.attrs, {name: values.attrs for name, values in data.variables.items()}

    healthy = description(instruments["healthy"])
    assert healthy[0]["simulated"] == 1
    for name in "ABCDEF":
        assert description(instruments[name]) == healthy
        assert repr(instruments[name]) == f"Simulated instrument {name}"


def test_copying_never_overwrites(tmp_path, capsys):
    folder = tmp_path / "my course"
    assert main(["course", str(folder)]) == 0
    assert [(folder / p.name).read_bytes() for p in LESSONS] == [p.read_bytes() for p in LESSONS]
    (folder / LESSONS[0].name).write_text("my work")
    (folder / LESSONS[1].name).unlink()
    capsys.readouterr()
    assert main(["course", str(folder), "--json"]) == 0
    outcomes = [row["outcome"] for row in json.loads(capsys.readouterr().out)]
    assert outcomes[:3] == ["kept yours", "copied", "already there"]
    assert (folder / LESSONS[0].name).read_text() == "my work"
    assert main(["course", str(folder / LESSONS[0].name)]) == 1
    assert "is not a folder" in capsys.readouterr().err


@pytest.mark.skipif(not shutil.which("uv"), reason="needs uv")
def test_a_wheel_built_from_the_source_distribution_carries_the_lessons(tmp_path):
    source = tmp_path / "source"
    for name in ("gsics_nb", "nbs/course"):
        shutil.copytree(ROOT / name, source / name, ignore=shutil.ignore_patterns("__pycache__"))
    for name in ("pyproject.toml", "setup.py", "MANIFEST.in", "README.md", "LICENSE"):
        shutil.copy(ROOT / name, source)
    build = ["uv", "build", "--quiet", "--python", sys.executable, "--out-dir", tmp_path, source]
    subprocess.run(build, check=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        wheel.extractall(tmp_path / "site")
    command = [sys.executable, "-m", "gsics_nb", "course", tmp_path / "out"]
    subprocess.run(command, cwd=tmp_path / "site", check=True, capture_output=True)
    assert len(list((tmp_path / "site/gsics_nb/course/lessons").iterdir())) == len(LESSONS)
    assert sorted(p.name for p in (tmp_path / "out").iterdir()) == [p.name for p in LESSONS]
