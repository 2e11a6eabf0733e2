"""The ATBD as a document: what goes into it, and the publisher's file."""

import re
from dataclasses import astuple

import nbformat
import pytest
from nbformat.v4 import new_markdown_cell, new_notebook
from support.book import drawn, printed, solved

from gsics_nb import InputError, copy_atbd
from gsics_nb.cli import main
from gsics_nb.plots.style import figure, png
from tools import ROOT
from tools.book import markup
from tools.book.build import render_atbd
from tools.book.contents import Contents, Part, notebooks, read_contents
from tools.book.document import Document, atbd_pages, selected
from tools.book.execute import Run
from tools.book.pair import Edition
from tools.book.publisher import Publisher, read_publisher

PAGE, OTHER = "nbs/atbd/2a_space.ipynb", "nbs/atbd/3d_geometry.ipynb"
FULL = """\
agency = "Agence *météo* #panic() <b>"
authors = ["First Author", "$Second$ ]Author"]
approvers = "An Approver"
document_number = "A/1 \\\\"
issue = 1.10
date = 2027-01-31
logo = "logo.png"
site = "https://example.invalid/atbd/"

[[changes]]
issue = 1
description = '''Two
   lines.'''
"""


def section():
    return new_notebook(cells=[
        new_markdown_cell("# 2.a Space\n\nKept<!-- not in the ATBD -->, by `code`<!-- end -->."),
        new_markdown_cell("$$ a = b \\tag{6} $$\n\n<!-- not in the ATBD -->\n\nOn the code."),
        printed("hidden result", "stdout"),
        new_markdown_cell("<!-- end -->\n\nIt [has a sign](3d_geometry.ipynb); see [Appendix E](../appendix/pcr.ipynb)."),
        printed("All *8* agree", "stdout", '#| code-summary: "Check"\nassert agree'),
        printed("Source: *a* <b>", "stdout"),
        drawn('#| fig-cap: "A line."\nsecret_code'),
        new_markdown_cell("## Exercises\n\nAn exercise."),
        solved("answer", "42"),
    ])  # fmt: skip


def test_the_document_has_prose_and_results_but_no_code(tmp_path):
    document = Document(ROOT, tmp_path, [PAGE, OTHER])
    text = document.markdown(PAGE, section())
    for shown in ("Kept.", r"\tag{6}", "```check\nAll *8* agree.", r"Source: \*a\* \<b\>.", "![A line.]"):  # fmt: skip
        assert shown in text
    for hidden in ("code", "hidden", "assert", "xercise", "42", "<!--"):
        assert hidden not in text
    assert "has a sign ([section 3.d](3d_geometry.ipynb))" in text and r"[\[S1\]]" in text
    assert document.supporting == {"nbs/appendix/pcr.ipynb": "Appendix E Filling gaps by regression"}  # fmt: skip


@pytest.mark.parametrize(
    "text", ["<!-- end -->", "<!-- not in the ATBD -->", "<!-- not in the ATBD -->" * 2]
)
def test_marks_must_come_in_pairs(text):
    with pytest.raises(ValueError, match="<!-- "):
        list(selected([new_markdown_cell(text)]))


def test_the_real_chapters_keep_every_numbered_equation_and_all_four_levels():
    pages = [page for page in atbd_pages(read_contents(ROOT)) if page.endswith(".ipynb")]
    cells = [cell for page in pages for cell in selected(nbformat.read(ROOT / page, 4).cells)]
    text = "\n".join(cell.source for cell in cells if cell.cell_type == "markdown")
    assert set(map(str, range(1, 27))) <= set(re.findall(r"\\tag\{(\d+)\}", text))
    assert len(re.findall(r"^## \d\.[a-f]\.(?:i|ii|iii|iv) ", text, re.MULTILINE)) == 4 * 24
    assert not re.findall(r"gsics_nb\.\w+|`gsics-nb |<details|[Ee]xercise|notebook", text)
    assert [page[9:] for page in pages[-2:]] == ["7_uncertainty.ipynb", "8_validation.ipynb"]


def test_no_mark_begins_a_line_of_text():
    """JupyterLab would show that whole line as raw HTML."""
    texts = [c.source for path in notebooks(ROOT) for c in nbformat.read(path, 4).cells]
    assert not re.findall(rf"^{markup.MARK.pattern}.+", "\n".join(texts), re.MULTILINE)


def test_the_default_publisher_names_no_one():
    assert not any(astuple(read_publisher(ROOT / "publisher.toml")))


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_a_publishers_file_is_read_as_it_was_typed(tmp_path, encoding):
    (tmp_path / "logo.png").touch()
    (tmp_path / "p.toml").write_text(FULL, encoding, newline="\r\n")
    found = read_publisher(tmp_path / "p.toml")
    assert (found.agency, found.issue, found.date) == ("Agence *météo* #panic() <b>", "1.10", "2027-01-31")  # fmt: skip
    assert found.approvers == ("An Approver",) and found.changes == (("1", "", "Two lines."),)
    assert found.logo == str(tmp_path / "logo.png")


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("agency = An agency", "not TOML.*line 1.*straight quotes"),
        ('author = "A"', "no entry 'author'; did you mean authors"),
        ('[[changes]]\nwhen = "now"', r"'when' under \[\[changes\]\]"),
        ('changes = "none"', "must begin with"),
        ('agency = ["A"]', "agency must be text"),
        ('logo = "absent.png"', "logo 'absent.png' is not a file"),
        ('site = "javascript:x"', "must begin with https"),
        ('agency = "기상청"', "no font has the letter '기'"),
        ("format = 2", "has format '2'"),
    ],
)
def test_a_wrong_entry_is_named(tmp_path, text, cause):
    (tmp_path / "p.toml").write_text(text, "utf-8")
    with pytest.raises(InputError, match=rf"p\.toml.*{cause}"):
        read_publisher(tmp_path / "p.toml")


def test_the_pdf_takes_any_text_and_a_failure_keeps_the_earlier_one(tmp_path):
    (tmp_path / "logo.png").write_bytes(png(figure(size=(2, 1))[0]))
    (tmp_path / "p.toml").write_text(FULL, "utf-8")
    publisher, target = read_publisher(tmp_path / "p.toml"), tmp_path / "atbd.pdf"
    contents = Contents("", "", (Part("", (PAGE,)),), {})

    def build(publisher, notebook):
        edition = Edition("#panic() against *LEO", "own")
        return render_atbd(ROOT, contents, edition, publisher, {PAGE: Run(notebook, 0)}, target)

    assert build(publisher, section()) == []
    good = target.read_bytes()
    assert b"$Second$ ]Author" in good and b"https://example.invalid/atbd/nbs/appendix/pcr.html" in good  # fmt: skip
    (tmp_path / "logo.png").write_text("no picture")
    assert "logo.png: the logo cannot be read" in build(publisher, section())[0]
    for source, problem in (("$\\nonsense{x}$", "in the PDF"), ("```sh\nls\n```", "show code")):
        assert problem in build(Publisher(), new_notebook(cells=[new_markdown_cell(source)]))[0]
    assert target.read_bytes() == good


def test_the_copied_notebooks_have_working_links_and_keep_a_users_changes(tmp_path, capsys):
    assert main(["atbd", str(tmp_path)]) == 0
    links = []
    for path in tmp_path.rglob("*.ipynb"):
        text = "\n".join(
            c.source for c in nbformat.read(path, 4).cells if c.cell_type == "markdown"
        )
        page = path.relative_to(tmp_path).as_posix()
        markup.rewrite_links(text, lambda m, p=page: links.append(markup.linked_file(p, m["target"])) or "")  # fmt: skip
    assert len(links) > 300 and not [x for x in links if x and not (tmp_path / x).is_file()]
    (tmp_path / PAGE).write_text("mine")
    outcomes = copy_atbd(tmp_path)
    assert outcomes.pop(PAGE) == "kept yours" and set(outcomes.values()) == {"already there"}
    assert (tmp_path / PAGE).read_text() == "mine"
