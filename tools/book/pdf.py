"""Renders the staged pages as one PDF: Markdown through pandoc to Typst."""

import base64
import json
import shutil
import subprocess
from pathlib import Path

import matplotlib
import nbformat
import pypandoc
import typst
from nbformat import NotebookNode

from gsics_nb import __version__
from tools.book import ASSETS
from tools.book.contents import Contents
from tools.book.markup import fenced, rewrite_equations, split_directives


def _blocks(cell: NotebookNode, folder: Path) -> list[str]:
    """A staged cell as Markdown. A figure's image is written into `folder`."""
    if cell.cell_type == "markdown":
        return [cell.source]
    directives, code = split_directives(cell.source)
    if "fig-cap" in directives:
        name = f"{directives['label']}.png"
        (folder / name).write_bytes(base64.b64decode(cell.outputs[0].data["image/png"]))
        return [f"![{' '.join(directives['fig-cap'].split())}]({name} 'figure')"]
    folded = "hide-input" in cell.metadata.get("tags", ())  # paper cannot unfold it
    blocks = [fenced(code, "python")] if code and not folded else []
    for output in cell.outputs:
        data = output.get("data", {})
        if "text/html" in data:
            blocks.append(fenced(data["text/html"], "html-output"))
        else:
            blocks.append(fenced(output.get("text", data.get("text/plain", "")).rstrip(), "output"))
    return blocks


def _markdown(path: Path) -> str:
    if path.suffix == ".ipynb":
        cells = nbformat.read(path, as_version=4).cells
        text = "\n\n".join(block for cell in cells for block in _blocks(cell, path.parent))
    else:
        text = path.read_text(encoding="utf-8")
    # In a fence, a line of an equation that starts with a sign cannot be taken for a list.
    return rewrite_equations(text, lambda tex: fenced(tex, "math"))


def _convert(staged: Path, page: str) -> tuple[str, str]:
    """A page as Typst, and pandoc's complaints."""
    options = ["--from=gfm-autolink_bare_uris-emoji", "--to=typst", "--wrap=none"]
    options += [f"--lua-filter={ASSETS / 'pdf.lua'}", f"--metadata=page:{page}"]
    done = subprocess.run(
        [pypandoc.get_pandoc_path(), *options],
        input=_markdown(staged / page),
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    return done.stdout, done.stderr.strip()


def write_pdf(staged: Path, contents: Contents, pair: str, target: Path) -> list[str]:
    """Write the PDF and return what is wrong with it."""
    problems = []
    shutil.copyfile(ASSETS / "book.typ", staged / "template.typ")
    about = {"title": contents.title, "subtitle": contents.subtitle, "pair": pair}
    main = ['#import "/template.typ": *', "#show: book.with(..json(bytes(sys.inputs.about)))"]
    for part in contents.parts:
        if part.title:
            main.append(f"#part({json.dumps(part.title, ensure_ascii=False)})")
        for page in part.pages:
            text, said = _convert(staged, page)
            if said:
                problems.append(f"{page}: in the PDF: {said}")
            text = f'#import "/template.typ": *\n{text}'
            (staged / f"{page}.typ").write_text(text, encoding="utf-8")
            main.append(f'#include "{page}.typ"')
    (staged / "main.typ").write_text("\n".join(main), encoding="utf-8")
    try:
        pdf, warnings = typst.compile_with_warnings(
            str(staged / "main.typ"),
            root=str(staged),
            sys_inputs={"about": json.dumps(about | {"version": __version__})},
            # The same fonts on every machine: Typst's own, and DejaVu for rare symbols.
            ignore_system_fonts=True,
            font_paths=[str(Path(matplotlib.get_data_path()) / "fonts" / "ttf")],
        )
    except typst.TypstError as error:
        return [*problems, f"the PDF could not be made: {error.diagnostic}"]
    assert isinstance(pdf, bytes)
    target.write_bytes(pdf)
    return [*problems, *(f"in the PDF: {warning.diagnostic}" for warning in warnings)]
