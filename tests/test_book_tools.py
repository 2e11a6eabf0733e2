"""The site's machinery, on a book of a few pages."""

# ruff: noqa: F811 (an imported fixture)

import html
import os
import re
import shutil
import subprocess
import sys

import nbformat
import pandas as pd
import pypandoc
import pytest
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from support.book import CHAPTERS, PAGES, SOLUTION, drawn, printed, project, solved, write  # noqa: F401

from gsics_nb.core.names import markdown_literal
from tools import ROOT
from tools.book import ASSETS, BookError
from tools.book.audit import audit_site
from tools.book.build import check_replaceable, render
from tools.book.contents import mismatches, read_contents
from tools.book.execute import Run, execute
from tools.book.markup import split_directives
from tools.book.pair import Edition
from tools.book.publisher import Publisher
from tools.book.site import quarto_site
from tools.book.stage import Stage, notice
from tools.export import differences, export_modules, snapshot

NO_QUARTO = pytest.mark.skipif(not shutil.which("quarto"), reason="Quarto is not installed")
ENGINES = pytest.mark.parametrize("engine", ["sphinx", pytest.param("quarto", marks=NO_QUARTO)])
WRITES = {  # what each engine makes of a caption, a keyword, a nested page and the search index
    "sphinx": ("Figure 1.", "kn", r"toctree-l1 has-children.*>Step</a>.*\n.*toctree-l2.*>One</a>", "searchindex.js"),
    "quarto": ("Figure&nbsp;1:", "im", r"(?s)sidebar-item-section.*>Step<.*depth1.*>One<", "search.json"),
}  # fmt: skip
MARKUP = r"<b>a</b> *b* `c` $d$ [e](f) @fig-g ^h^ ~i~ --j \k {{< meta lang >}} &amp; #l"


def words(page):
    """What a reader sees of some HTML."""
    return " ".join(html.unescape(re.sub("<[^>]*>", "", page)).split())


def executed(cells):
    """The runs of the small book, with these cells in its one section."""
    pages = {"nbs/one.ipynb": cells, "nbs/step.ipynb": [new_markdown_cell("# Step")]}
    return {page: Run(new_notebook(cells=content), 0) for page, content in pages.items()}


def test_solutions_run_and_only_changed_code_runs_again(project):
    cache, code = project / "cache.json", new_code_cell("x = 6 * 7\nprint(x)")
    path = write(project, code, new_markdown_cell(SOLUTION.format("assert x == 42")))
    assert execute(path, cache, "package").seconds is not None

    write(project, code, new_markdown_cell("New prose.\n\n" + SOLUTION.format("assert x == 42")))
    again = execute(path, cache, "package")
    assert again.seconds is None and again.notebook.cells[0].outputs[0].text == "42\n"

    write(project, code, new_markdown_cell(SOLUTION.format("assert x == 41")))
    kept = cache.read_text()
    assert "AssertionError" in execute(path, cache, "package").error
    assert cache.read_text() == kept  # a failure is never cached

    write(project, code, new_markdown_cell(SOLUTION.format("assert x == 42")))
    assert execute(path, cache, "changed package", reuse="code").seconds is None
    assert execute(path, cache, "changed package").seconds is not None


def test_a_solution_shows_what_it_prints_and_not_its_assertions(project, tmp_path):
    code = "answer = x + 1\nprint(f'{answer} K')\nassert answer in (\n    43,\n)"
    path = write(project, new_code_cell("x = 42"), new_markdown_cell(SOLUTION.format(code)))
    for _ in ("run", "cached"):
        stage = Stage(project, tmp_path / "staged", PAGES, PAGES, "sphinx")
        stage.add_notebook("nbs/one.ipynb", execute(path, project / "cache", "").notebook)
        shown = nbformat.read(tmp_path / "staged/nbs/one.ipynb", 4).cells[1].source
        assert "print(f'{answer} K')\n```\n\n```text\n43 K\n```" in shown and not stage.problems


@pytest.mark.parametrize(
    ("make_cell", "problem"),
    [
        (lambda: printed("x.py:1: RuntimeWarning: invalid value\n"), "a warning"),
        (lambda: printed("wrote /tmp/abc/file.nc\n", "stdout"), "a local path"),
        (lambda: printed(f"notice: read {sys.prefix}/file\n"), "a local path"),
        (lambda: printed("<Legend at 0x7f00aa>\n", "stdout"), "no text of its own"),
        (lambda: drawn("fig"), "no #| fig-cap"),
        (lambda: solved("assert True", ""), "prints nothing"),
        (lambda: solved("where()", "/tmp/abc/file.nc"), "a local path"),
        (lambda: new_markdown_cell("[gone](three.ipynb)"), "leads to nothing"),
        (lambda: new_markdown_cell("[outside](../../secret.txt)"), "leads to nothing"),
    ],
)
def test_what_must_not_be_published_is_reported(project, tmp_path, make_cell, problem):
    (tmp_path / "secret.txt").touch()
    stage = Stage(project, tmp_path / "staged", PAGES, PAGES, "sphinx")
    stage.add_notebook("nbs/one.ipynb", new_notebook(cells=[make_cell()]))
    (found,) = stage.problems
    assert found.startswith("nbs/one.ipynb: ") and problem in found


def test_outputs_are_fitted_to_the_page(project, tmp_path):
    sentence, row = "word " * 29 + "end", "cell  " * 29 + "end"
    table = pd.DataFrame({"bias": [0.5]}, pd.Index(["IR_108"], name="channel")).to_html()
    shown = new_code_cell("table", outputs=[new_output("display_data", {"text/html": table})])
    stage = Stage(project, tmp_path / "staged", PAGES, PAGES, "sphinx")
    cells = [printed(f"{sentence}\n{row}\n", "stdout"), shown]
    stage.add_notebook("nbs/one.ipynb", new_notebook(cells=cells))

    text, html = (c.outputs[0] for c in nbformat.read(tmp_path / "staged/nbs/one.ipynb", 4).cells)
    *folded, kept = text.text.splitlines()
    assert kept == row and " ".join(folded).split() == sentence.split()
    assert max(map(len, folded)) <= 100
    head, body = html.data["text/html"].split("</thead>")
    assert head.count("<tr") == 1 and head.index("channel") < head.index("bias")
    assert "IR_108" in body and "0.5" in body


@ENGINES
def test_a_small_site_has_all_its_parts(project, tmp_path, engine):
    cells = [
        new_markdown_cell("# One\n\n$$ a = b\n+ \\theta_\\odot \\langle c \\rangle \\tag{6} $$"),
        new_code_cell("#| default_exp: one"),
        new_code_cell("#| export: true\nimport hidden_import"),
        new_code_cell("#| exports: true\nshown_code = table[0](1)"),
        printed("notice: <script> is modelled\n"),
        drawn('#| fig-cap: "A line: $y$ against x."\nfig'),
        new_markdown_cell("[on](../docs/two.md#far)<!-- not in the ATBD --> `a[0](b)`<!-- end -->"),
        solved("import os", "printed"),
    ]
    runs, (caption, keyword, nested, index) = executed(cells), WRITES[engine]
    pair, out = Edition("<b>GEO</b> against #LEO", "own", note="<i>No data</i>"), tmp_path / "site"
    assert render(project, read_contents(project), pair, Publisher(), runs, out, engine) == []

    page = (out / "nbs" / "one.html").read_text()
    for shown in ("shown_code", r"\tag{6}", caption, "against x.", "two.html#far", "a[0](b)"):
        assert shown in page
    assert "&lt;script&gt; is modelled" in page
    solution = page.replace("<summary>\n", "<summary>").partition("<summary>Solution")[2]
    assert f'<span class="{keyword}">import</span>' in solution
    for hidden in ("#|", "hidden_import", "default_exp", "stderr", "not in the ATBD"):
        assert hidden not in page
    home = (out / "index.html").read_text()
    assert "&lt;b&gt;GEO&lt;/b&gt; against #LEO" in home and "&lt;i&gt;No data&lt;/i&gt;" in home
    for text in (page, home):  # the home page borrows the figure
        assert 'alt="A chart of Bias (K) against Day. It shows: daily. Simulated data."' in text
    assert re.search(nested, home)
    assert "shown_cod" in (out / index).read_text()

    (project / "docs" / "two.md").write_text("# Two\n")
    problems = render(project, read_contents(project), pair, Publisher(), runs, out, engine)
    assert "far" in "\n".join(problems)


@ENGINES
def test_the_words_of_a_publisher_or_a_notice_stay_text(project, tmp_path, engine):
    cells = [
        new_markdown_cell("# One"),
        printed(f"notice: {MARKUP}\n"),
        drawn("#| fig-cap: A\nfig"),
    ]
    pair, publisher = Edition(MARKUP, "own", note=MARKUP), Publisher(agency=MARKUP)
    runs, out = executed(cells), tmp_path / "site"
    assert render(project, read_contents(project), pair, publisher, runs, out, engine) == []
    assert words((out / "index.html").read_text()).count(MARKUP) == 3
    assert MARKUP in words((out / "nbs" / "one.html").read_text())


def test_pandoc_which_quarto_runs_finds_no_markup_in_such_words():
    for text in (notice(MARKUP), markdown_literal(MARKUP)):
        assert MARKUP in words(pypandoc.convert_text(text, "html", "markdown"))


def test_the_audit_finds_broken_links_and_the_network(tmp_path):
    (tmp_path / "a.html").write_text(
        '<a id="top" href="#top"></a><a href="a.html#low"></a><img src="b.png">'
        '<a href="https://example.invalid"></a><script src="//example.invalid/x.js"></script>'
    )
    assert audit_site(tmp_path) == [
        "a.html: the picture b.png has no alt text",
        "a.html: loads //example.invalid/x.js from the network",
        "a.html: broken link to a.html#low",
        "a.html: broken link to b.png",
    ]


def test_a_folder_of_other_files_is_not_replaced(project):
    with pytest.raises(BookError, match="something other than a book"):
        check_replaceable(project)


def test_contents_notice_missing_pages_and_select_folders(project):
    assert mismatches(project) == []
    assert read_contents(project).only(["docs/"]).pages == ["index.md", "docs/two.md"]
    with pytest.raises(BookError, match="nbs/on is not a page"):
        read_contents(project).only(["nbs/on"])
    (project / "docs" / "two.md").rename(project / "docs" / "new.md")
    assert mismatches(project) == [
        "docs/new.md: missing from _quarto.yml",
        "docs/two.md: in _quarto.yml, but absent",
    ]


def test_quarto_is_given_the_staged_project_and_told_not_to_execute(project, tmp_path, monkeypatch):
    """With a stand-in for Quarto: this shows what it is asked, and not what it makes of it."""
    (tmp_path / "quarto").write_text('#!/bin/sh\nmkdir _book\necho "$@" > _book/asked\n')
    (tmp_path / "quarto").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    staged = tmp_path / "staged"
    assert quarto_site(project, staged, read_contents(project), tmp_path / "site") == []
    assert "--no-execute" in (tmp_path / "site" / "asked").read_text()
    given = yaml.safe_load((staged / "_quarto.yml").read_text())
    assert given["book"]["chapters"] == CHAPTERS
    assert given["tbl-colwidths"] is False and given["crossref"] == {"chapters": False}
    assert all((staged / name).is_file() for name in [*given["filters"], "katex/katex.min.js"])


def test_quarto_gets_no_html_output_and_a_text_for_each_figure(project, tmp_path):
    """An output of HTML would make Quarto load require.js from the network."""
    table = {"text/html": pd.DataFrame({"a": ["```"]}).to_html(), "text/plain": "a"}
    cells = [
        new_code_cell("#| code-fold: true\nt", outputs=[new_output("display_data", table)]),
        drawn('#| fig-cap: "A line."\n#| fig-alt: \'It "rises".\'\nfig'),
    ]
    Stage(project, tmp_path, PAGES, PAGES, "quarto").add_notebook(
        PAGES[-1], new_notebook(cells=cells)
    )
    folded, _, figure = nbformat.read(tmp_path / PAGES[-1], 4).cells
    assert folded.source.startswith("#| code-fold: true") and not folded.metadata
    ((kind, text),) = folded.outputs[0].data.items()
    assert kind == "text/markdown" and text.startswith("````{=html}\n<table")
    assert split_directives(figure.source)[0]["fig-alt"] == "It 'rises'."


def test_the_quarto_filter_hides_what_nbdev_hides():
    cells = '::: {.cell export="true"}\nimports\n:::\n\n::: {.cell exports="true"}\ncode\n:::'
    filters = [str(ASSETS / "quarto.lua")]
    assert pypandoc.convert_text(cells, "plain", "markdown", filters=filters).split() == ["code"]


def test_export_notices_outputs_edits_and_deleted_notebooks(project):
    shutil.copy(ROOT / "pyproject.toml", project)
    (project / "gsics_nb" / "__init__.py").write_text('__version__ = "0"\n')
    (project / "gsics_nb" / "plain.py").write_text("KEPT = True\n")
    for name in ("one", "old"):
        code = new_code_cell("#| exports: true\ndef f():\n    return 1")
        cells = new_code_cell(f"#| default_exp: {name}"), code, printed("left over")
        write(project, *cells, name=name)
    export_modules(project)
    assert "left over" not in (tidy := (project / "nbs" / "one.ipynb").read_text())
    clean = "from nbdev.clean import nbdev_clean; nbdev_clean.__wrapped__()"
    subprocess.run([sys.executable, "-c", clean], cwd=project, check=True)
    assert (project / "nbs" / "one.ipynb").read_text() == tidy  # nbdev's own cleaning agrees

    (project / "nbs" / "old.ipynb").unlink()
    with (project / "gsics_nb" / "one.py").open("a") as module:
        module.write("EDITED = True\n")
    before = snapshot(project)
    export_modules(project)
    changes = differences(before, snapshot(project))
    assert list(changes) == ["gsics_nb/_modidx.py", "gsics_nb/old.py", "gsics_nb/one.py"]
    assert changes["gsics_nb/old.py"] is None and b"EDITED" not in changes["gsics_nb/one.py"]
