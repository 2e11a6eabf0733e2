"""The whole build, from the project's pages to a checked site with its PDF."""

import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from gsics_nb import __version__
from gsics_nb.core.names import markdown_literal
from tools.book import PDF_NAME, BookError
from tools.book.audit import audit_site
from tools.book.contents import HOME, Contents, read_contents
from tools.book.execute import Run, execute, surroundings
from tools.book.pair import Edition
from tools.book.pdf import write_pdf
from tools.book.site import quarto_site, sphinx_site
from tools.book.stage import Stage

_MARKER = ".gsics-nb-book"  # only a folder that holds this file is ever replaced


def run_notebooks(
    root: Path, contents: Contents, edition: Edition, reuse: str, jobs: int
) -> dict[str, Run]:
    """Every notebook of `contents`, executed."""
    context = surroundings(root, edition.definition)
    cache = root / "build" / f"outputs{edition.slug}"

    def run(page: str) -> Run:
        try:
            done = execute(root / page, cache / f"{page}.json", context, reuse=reuse)
        except (OSError, ValueError) as error:
            raise BookError(f"{page}: {error}") from error
        took = "cached" if done.seconds is None else f"{done.seconds:.0f} s"
        print(f"{'FAILED' if done.error else 'ok':6} {took:>6}  {page}\n", end="", flush=True)
        return done

    pages = [page for page in contents.pages if page.endswith(".ipynb")]
    with ThreadPoolExecutor(jobs) as pool:
        return dict(zip(pages, pool.map(run, pages), strict=True))


def check_replaceable(out: Path) -> None:
    """Refuse to build into a folder that holds anything but an earlier book."""
    if out.exists() and not (out.is_dir() and ((out / _MARKER).exists() or not any(out.iterdir()))):
        raise BookError(f"{out} holds something other than a book: name a new folder")


def render(
    root: Path, contents: Contents, edition: Edition, runs: dict[str, Run], out: Path, engine: str
) -> list[str]:
    """Make the site and the PDF in `out`, and return everything that is wrong with them."""
    check_replaceable(out)
    with tempfile.TemporaryDirectory() as scratch:
        staged, site = Path(scratch).resolve() / "pages", Path(scratch).resolve() / "site"
        stage = Stage(root, staged, contents.pages, read_contents(root).pages, engine)
        for page in contents.pages:
            if page in runs:
                stage.add_notebook(page, runs[page].notebook)
            else:
                stage.add_markdown(page, (root / page).read_text(encoding="utf-8"))
        with (staged / HOME).open("a", encoding="utf-8") as home:
            home.write(
                f"\n**This edition:** {markdown_literal(edition.title)}. Version {__version__}. "
            )
            home.write(f'It is also <a href="{PDF_NAME}">one PDF file</a>.\n')

        site.mkdir()
        (site / _MARKER).touch()
        make_site = quarto_site if engine == "quarto" else sphinx_site
        with ThreadPoolExecutor(1) as pool:
            pdf = pool.submit(write_pdf, staged, contents, edition.title, site / PDF_NAME)
            problems = [*stage.problems, *make_site(root, staged, contents, site), *pdf.result()]
        if (site / PDF_NAME).exists():
            problems += audit_site(site)
        shutil.rmtree(out, ignore_errors=True)
        shutil.copytree(site, out)
    return problems
