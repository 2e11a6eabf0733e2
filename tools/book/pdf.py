"""Renders the ATBD as a PDF: Markdown through pandoc to Typst."""

import json
import re
import shutil
import subprocess
import tempfile
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pypandoc
import typst

from gsics_nb import __version__
from tools.book import ASSETS
from tools.book.contents import Contents
from tools.book.document import Document, atbd_pages
from tools.book.execute import Run
from tools.book.pair import Edition
from tools.book.publisher import FONTS, Publisher

_IMPORT = '#import "/template.typ": *\n'


def _convert(markdown: str, page: str) -> tuple[str, str]:
    """A page as Typst, and pandoc's complaints."""
    is_section = bool(re.match(r"# \d\.[a-z] ", markdown))
    options = ["--from=gfm-autolink_bare_uris-emoji+smart", "--to=typst", "--wrap=none"]
    options += [f"--lua-filter={ASSETS / 'pdf.lua'}", f"--metadata=page:{page}"]
    done = subprocess.run(
        [pypandoc.get_pandoc_path(), *options, f"--metadata=shift:{int(is_section)}"],
        input=markdown,
        capture_output=True,
        encoding="utf-8",
        check=False,
    )
    return done.stdout, done.stderr.strip()


def _front_matter(folder: Path, edition: Edition, publisher: Publisher) -> dict[str, Any]:
    """What the template needs. It arrives there as data, so a publisher's text stays text."""
    about = asdict(publisher) | {"pair": edition.pair, "preset": edition.preset}
    (folder / "fonts").mkdir()
    if font := about.pop("font"):
        shutil.copy(font, folder / "fonts")
    if publisher.logo:
        about["logo"] = f"/logo{Path(publisher.logo).suffix.lower()}"
        shutil.copyfile(publisher.logo, folder / about["logo"][1:])
    return about | {"data": f"{edition.data} {edition.note}".strip(), "version": __version__}


def write_atbd(
    root: Path,
    contents: Contents,
    runs: dict[str, Run],
    edition: Edition,
    publisher: Publisher,
    target: Path,
) -> list[str]:
    """Write the PDF and return what is wrong with it."""
    with tempfile.TemporaryDirectory() as scratch:
        folder, problems, pages = Path(scratch).resolve(), [], []
        document = Document(root, folder, atbd_pages(contents))
        for page in document.pages:
            try:
                markdown = document.markdown(page, runs[page].notebook if page in runs else None)
            except ValueError as error:
                problems.append(f"{page}: {error}")
                continue
            text, said = _convert(markdown, page)
            problems += [f"{page}: in the PDF: {said}"] * bool(said)
            pages.append(text)
        about = _front_matter(folder, edition, publisher)
        about["supporting"] = [
            (title, str(Path(page).with_suffix(".html")))
            for page, title in document.supporting.items()
        ]
        shutil.copyfile(ASSETS / "atbd.typ", folder / "template.typ")
        main = [_IMPORT, "#show: atbd.with(json(bytes(sys.inputs.about)))", *pages]
        (folder / "main.typ").write_text("\n".join(main), encoding="utf-8")
        try:
            pdf, warnings = typst.compile_with_warnings(
                str(folder / "main.typ"),
                root=str(folder),
                sys_inputs={"about": json.dumps(about)},
                # The same fonts on every machine: Typst's own, and DejaVu for rare symbols.
                ignore_system_fonts=True,
                font_paths=[str(FONTS), str(folder / "fonts")],
            )
        except typst.TypstError as error:
            if "about.logo" in error.diagnostic:
                return [*problems, f"{publisher.logo}: the logo cannot be read ({error.message})"]
            return [*problems, f"the PDF could not be made: {error.diagnostic}"]
    assert isinstance(pdf, bytes)
    target.write_bytes(pdf)
    return [*problems, *(f"in the PDF: {warning.diagnostic}" for warning in warnings)]
