"""A small project for the tools that build the book, and cells that have been run."""

import base64

import nbformat
import pytest
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from gsics_nb.plots.style import figure, mark_simulated, png
from tools import ROOT

PAGES = ["index.md", "docs/two.md", "nbs/step.ipynb", "nbs/one.ipynb"]
CHAPTERS = [
    PAGES[0],
    {"part": "All", "chapters": [PAGES[1]]},
    {"part": PAGES[2], "chapters": [PAGES[3]]},
]
SOLUTION = "<details><summary>Solution</summary>\n\n```python\n{}\n```\n\n</details>"


@pytest.fixture
def project(tmp_path):
    root = tmp_path / "project"
    for name in ("nbs", "docs", "gsics_nb"):
        (root / name).mkdir(parents=True)
    settings = yaml.safe_load((ROOT / "_quarto.yml").read_text())
    settings["book"]["chapters"] = CHAPTERS
    (root / "_quarto.yml").write_text(yaml.safe_dump(settings))
    (root / "index.md").write_text("# Home\n\n<!-- the last figure of nbs/one.ipynb -->\n")
    (root / "docs" / "two.md").write_text("# Two\n\n## Far\n\n[back](../nbs/one.ipynb)\n")
    write(root, new_markdown_cell("# One"))
    write(root, new_markdown_cell("# Step"), name="step")
    for name in ("katex.min.css", "katex.min.js", "fonts/font.woff2"):
        (root / "build" / "katex" / name).parent.mkdir(parents=True, exist_ok=True)
        (root / "build" / "katex" / name).touch()
    return root


def write(root, *cells, name="one"):
    nbformat.write(new_notebook(cells=list(cells)), root / "nbs" / f"{name}.ipynb")
    return root / "nbs" / f"{name}.ipynb"


def printed(text, stream="stderr", source="work()"):
    return new_code_cell(source, outputs=[new_output("stream", name=stream, text=text)])


def solved(code, text):
    cell = new_markdown_cell(SOLUTION.format(code))
    cell.metadata["solved"] = [printed(text, "stdout")]
    return cell


def drawn(source):
    fig, ax = figure(size=(3, 2))
    ax.plot([0, 1], label="daily")
    ax.set(xlabel="Day", ylabel="Bias (K)")
    ax.legend()
    data = {
        "image/png": base64.b64encode(png(fig)).decode(),
        "text/plain": repr(mark_simulated(fig)),
    }
    return new_code_cell(source, outputs=[new_output("display_data", data)])
