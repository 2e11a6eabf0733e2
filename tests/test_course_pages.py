"""The course's pages as a learner gets them: their form, links, terms and stated times."""

import json
import re

import nbformat
import pytest

from gsics_nb.cli import main
from gsics_nb.course import copy_lessons
from gsics_nb.course._exercises import LESSONS as POSED
from tools import ROOT
from tools.book.markup import solutions

COURSE = ROOT / "nbs" / "course"
PAGES = sorted(COURSE.glob("*.ipynb"))
LESSONS = [page for page in PAGES if page.name[:2].isdigit() and int(page.name[:2])]
MINUTES = {"short": 5, "medium": 10, "long": 20, "investigation": 40}


def sources(page, kind):
    return [cell.source for cell in nbformat.read(page, 4).cells if cell.cell_type == kind]


def open_text(page):
    return "\n".join(text for text in sources(page, "markdown") if not text.startswith("<details>"))


def words(page):
    return sum(bool(re.search(r"\w", word)) for word in open_text(page).split())


def minutes(lesson):
    """The formula of the start page."""
    given = [code for code in sources(lesson, "code") if "check(" not in code]
    exercises = re.findall(r"\*\*Exercise\s\w+\s\((\w+)\)", open_text(lesson))
    total = words(lesson) / 100 + len(given) + 2 * sum("#| fig-cap" in code for code in given)
    return 5 * round((total + sum(MINUTES[kind] for kind in exercises)) / 5)


@pytest.mark.parametrize("lesson", LESSONS, ids=lambda path: path.stem)
def test_a_lesson_teaches_in_the_open_and_has_a_solution_to_each_exercise(lesson):
    text, code = open_text(lesson), "\n".join(sources(lesson, "code"))
    own = [name for name in POSED if int(name[:-1]) == int(lesson.name[:2])]
    solved = "\n".join(solutions("\n".join(sources(lesson, "markdown"))))
    assert own == re.findall(r"\*\*Exercise (\w+) \(", text)
    assert own == re.findall(r'^check\("(.*?)"', code, re.M)
    assert own == re.findall(r'^(?:assert )?check\("(.*?)"', solved, re.M)
    assert all(f"| {name} |" in open_text(COURSE / "instructor.ipynb") for name in own)
    assert "**You will learn**" in text and "## What to remember" in text
    assert words(lesson) > 1300 and "#| fig-cap" in code
    assert "import numpy as np" in code and "example_pair()" not in code


def test_the_stated_times_follow_the_formula_and_fill_two_days():
    start, plan = (open_text(COURSE / name) for name in ("00_start.ipynb", "instructor.ipynb"))
    for lesson in LESSONS:
        assert f"**Time.** {minutes(lesson)} minutes" in open_text(lesson)
        for table in (start, plan):
            assert re.search(rf"\({lesson.name}\).*\| {minutes(lesson)} \|$", table, re.M)
    for kind, length in MINUTES.items():
        assert re.search(rf"^\| an? {kind}\b.*\| {length} \|$", start, re.M)
    days = [sum(map(minutes, day)) for day in (LESSONS[:6], LESSONS[6:])]
    assert all(f"{day // 60} hours and {day % 60} minutes" in start for day in days)
    assert 11 <= sum(days) / 60 <= 13


def test_each_term_of_the_glossary_is_in_the_lesson_that_it_names():
    terms = re.findall(r"^\| (.*?) \| (\d+) \|", open_text(COURSE / "glossary.ipynb"), re.M)
    texts = [" ".join(open_text(page).replace("*", "").lower().split()) for page in LESSONS]
    assert len(terms) > 80
    assert not [term for term, number in terms if term.lower() not in texts[int(number) - 1]]


@pytest.mark.parametrize("options", [[], ["--without-solutions"]])
def test_a_copy_stands_alone(options, tmp_path):
    assert main(["course", str(tmp_path), *options]) == 0
    for page in tmp_path.iterdir():
        nbformat.validate(nbformat.read(page, 4))
        text = "\n".join(sources(page, "markdown"))
        for link in re.findall(r"\]\((.*?)\)", re.sub(r"```.*?```", "", text, flags=re.S)):
            assert link.startswith("https://") or ("/" not in link and (tmp_path / link).is_file())
        assert open_text(page) == open_text(COURSE / page.name)
        assert sources(page, "code") == sources(COURSE / page.name, "code")
        assert not (options and "<details" in text)
    assert (tmp_path / "instructor.ipynb").exists() != bool(options)


def test_copying_never_overwrites(tmp_path, capsys):
    folder = tmp_path / "my course"
    assert main(["course", str(folder)]) == 0
    assert [(folder / p.name).read_bytes() for p in PAGES] == [p.read_bytes() for p in PAGES]
    (folder / PAGES[0].name).write_text("my work")
    (folder / PAGES[1].name).unlink()
    capsys.readouterr()
    assert main(["course", str(folder), "--json"]) == 0
    outcomes = [row["outcome"] for row in json.loads(capsys.readouterr().out)]
    assert outcomes[:3] == ["kept yours", "copied", "already there"]
    assert (folder / PAGES[0].name).read_text() == "my work"
    assert main(["course", str(folder / PAGES[0].name)]) == 1
    assert "is not a folder" in capsys.readouterr().err


def test_lessons_of_the_earlier_edition_are_named_and_left_alone(tmp_path, capsys):
    names = "01_radiance 02_spectra 03_collocation 04_bias 05_monitoring 06_daily_job 07_applying"
    earlier = [tmp_path / f"{name}.ipynb" for name in [*names.split(), "08_mysteries"]]
    for path in earlier:
        path.write_text("my work")
    expected = {p.name: "copied" for p in PAGES} | {p.name: "earlier edition" for p in earlier}
    assert copy_lessons(tmp_path) == expected and len(expected) == len(PAGES) + 8
    assert main(["course", str(tmp_path)]) == 0
    assert "unchanged and still run" in capsys.readouterr().out
    assert all(path.read_text() == "my work" for path in earlier)
