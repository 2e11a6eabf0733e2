"""The book's machinery, on a book of two pages."""

import base64
import os
import shutil
import sys

import nbformat
import pandas as pd
import pypandoc
import pytest
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from gsics_nb.plots.style import figure, png
from tools import ROOT
from tools.book import ASSETS, BookError
from tools.book.audit import audit_site
from tools.book.build import check_replaceable, render
from tools.book.contents import mismatches, read_contents
from tools.book.execute import Run, execute
from tools.book.pair import Edition, edition
from tools.book.site import quarto_site
from tools.book.stage import Stage
from tools.export import differences, export_modules, snapshot

PAGES = ["index.md", "nbs/one.ipynb", "docs/two.md"]
SOLUTION = "<details><summary>Solution</summary>\n\n```python\n{}\n```\n\n</details>"


@pytest.fixture
def project(tmp_path):
    root = tmp_path / "project"
    for name in ("nbs", "docs", "gsics_nb"):
        (root / name).mkdir(parents=True)
    settings = yaml.safe_load((ROOT / "_quarto.yml").read_text())
    settings["book"]["chapters"] = [PAGES[0], {"part": "All", "chapters": PAGES[1:]}]
    (root / "_quarto.yml").write_text(yaml.safe_dump(settings))
    (root / "index.md").write_text("# Cover\n")
    (root / "docs" / "two.md").write_text("# Two\n\n## Far\n\n[back](../nbs/one.ipynb)\n")
    write(root, new_markdown_cell("# One"))
    for name in ("katex.min.css", "katex.min.js", "fonts/font.woff2"):
        (root / "build" / "katex" / name).parent.mkdir(parents=True, exist_ok=True)
        (root / "build" / "katex" / name).touch()
    return root


def write(root, *cells, name="one"):
    nbformat.write(new_notebook(cells=list(cells)), root / "nbs" / f"{name}.ipynb")
    return root / "nbs" / f"{name}.ipynb"


def printed(text, stream="stderr"):
    return new_code_cell("work()", outputs=[new_output("stream", name=stream, text=text)])


def drawn(source):
    image = base64.b64encode(png(figure(size=(2, 1))[0])).decode()
    return new_code_cell(source, outputs=[new_output("display_data", {"image/png": image})])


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


@pytest.mark.parametrize(
    ("make_cell", "problem"),
    [
        (lambda: printed("x.py:1: RuntimeWarning: invalid value\n"), "a warning"),
        (lambda: printed("wrote /tmp/abc/file.nc\n", "stdout"), "a local path"),
        (lambda: printed(f"notice: read {sys.prefix}/file\n"), "a local path"),
        (lambda: printed("<Legend at 0x7f00aa>\n", "stdout"), "no text of its own"),
        (lambda: drawn("fig"), "no #| fig-cap"),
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


def test_a_small_book_has_all_its_parts(project, tmp_path):
    cells = [
        new_markdown_cell("# One\n\n$$ a = b\n+ \\theta_\\odot \\langle c \\rangle \\tag{6} $$"),
        new_code_cell("#| default_exp: one"),
        new_code_cell("#| export: true\nimport hidden_import"),
        new_code_cell("#| exports: true\nshown_code = table[0](1)"),
        printed("notice: <script> is modelled\n"),
        drawn('#| fig-cap: "A line: $y$ against x."\nfig'),
        new_markdown_cell("[on](../docs/two.md#far) `a[0](b)`\n\n" + SOLUTION.format("import os")),
    ]
    runs = {"nbs/one.ipynb": Run(new_notebook(cells=cells), 0)}
    pair, out = Edition("<b>GEO</b> against #LEO", "", ""), tmp_path / "site"
    assert render(project, read_contents(project), pair, runs, out, "sphinx") == []

    page = (out / "nbs" / "one.html").read_text()
    for shown in ("shown_code", r"\tag{6}", "Figure 1.", "against x.", "two.html#far"):
        assert shown in page
    assert "&lt;script&gt; is modelled" in page
    assert '<span class="kn">import</span>' in page.partition("<summary>Solution")[2]
    for hidden in ("#|", "hidden_import", "default_exp", "stderr"):
        assert hidden not in page
    assert "&lt;b&gt;GEO&lt;/b&gt; against #LEO" in (out / "index.html").read_text()
    assert "shown_cod" in (out / "searchindex.js").read_text()
    assert (out / "gsics-nb.pdf").read_bytes().startswith(b"%PDF")

    (project / "docs" / "two.md").write_text("# Two\n\n$\\nonsense{x}$\n")
    problems = "\n".join(render(project, read_contents(project), pair, runs, out, "sphinx"))
    assert "far" in problems and "docs/two.md: in the PDF" in problems


def test_the_audit_finds_broken_links_and_the_network(tmp_path):
    (tmp_path / "a.html").write_text(
        '<a id="top" href="#top"></a><a href="a.html#low"></a><img src="b.png">'
        '<a href="https://example.invalid"></a><script src="//example.invalid/x.js"></script>'
    )
    assert audit_site(tmp_path) == [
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


def test_a_pair_names_its_edition_and_folder(monkeypatch):
    monkeypatch.setenv("GSICS_NB_PAIR", "GK-2A,Metop-B,wu2009")
    chosen = edition()
    assert chosen.title == "AMI on GEO-KOMPSAT-2A against IASI on Metop-B, preset wu2009"
    assert chosen.slug == "-geo-kompsat-2a-metop-b-wu2009"


def test_quarto_is_given_the_staged_project_and_told_not_to_execute(project, tmp_path, monkeypatch):
    """With a stand-in for Quarto: this shows what it is asked, and not what it makes of it."""
    (tmp_path / "quarto").write_text('#!/bin/sh\nmkdir _book\necho "$@" > _book/asked\n')
    (tmp_path / "quarto").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path), prepend=os.pathsep)
    staged = tmp_path / "staged"
    assert quarto_site(project, staged, read_contents(project), tmp_path / "site") == []
    assert "--no-execute" in (tmp_path / "site" / "asked").read_text()
    given = yaml.safe_load((staged / "_quarto.yml").read_text())
    assert given["book"]["chapters"] == [PAGES[0], {"part": "All", "chapters": PAGES[1:]}]
    assert all((staged / name).is_file() for name in [*given["filters"], "katex/katex.min.js"])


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
    assert "left over" not in (project / "nbs" / "one.ipynb").read_text()

    (project / "nbs" / "old.ipynb").unlink()
    with (project / "gsics_nb" / "one.py").open("a") as module:
        module.write("EDITED = True\n")
    before = snapshot(project)
    export_modules(project)
    changes = differences(before, snapshot(project))
    assert list(changes) == ["gsics_nb/_modidx.py", "gsics_nb/old.py", "gsics_nb/one.py"]
    assert changes["gsics_nb/old.py"] is None and b"EDITED" not in changes["gsics_nb/one.py"]
