"""The whole build, from the project's pages to the checked ATBD and site."""

import shutil
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from gsics_nb import __version__
from gsics_nb.core.atomic import atomic_path
from gsics_nb.core.names import markdown_literal
from tools.book import PDF_NAME, BookError
from tools.book.audit import audit_site
from tools.book.contents import HOME, Contents, read_contents
from tools.book.document import atbd_pages
from tools.book.execute import Run, execute, surroundings
from tools.book.pair import Edition
from tools.book.pdf import write_atbd
from tools.book.publisher import Publisher
from tools.book.site import quarto_site, sphinx_site
from tools.book.stage import Stage, notice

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


def _staged(root: Path, pages: list[str], runs: dict[str, Run], folder: Path, engine: str) -> Stage:
    """The staged pages. Notebooks come first, because a page may borrow a figure from one."""
    stage = Stage(root, folder, pages, read_contents(root).pages, engine)
    for page, run in runs.items():
        stage.add_notebook(page, run.notebook)
    for page in pages:
        if page not in runs:
            stage.add_markdown(page, (root / page).read_text(encoding="utf-8"))
    return stage


def _name_edition(home: Path, edition: Edition, publisher: Publisher, has_atbd: bool) -> None:
    """Say on the home page what this edition is. A note stands at the top, where it is seen."""
    title, _, text = home.read_text(encoding="utf-8").partition("\n")
    about = f"{edition.pair}, preset {edition.preset}. {edition.data} Version {__version__}."
    about += f" Published by {publisher.agency}." * bool(publisher.agency)
    blocks = [title, notice(edition.note, "Note") * bool(edition.note), text, "## This edition"]
    blocks += [
        markdown_literal(about),
        f'<p><a href="{PDF_NAME}">The ATBD as a PDF</a></p>' * has_atbd,
    ]
    home.write_text("\n\n".join(blocks) + "\n", encoding="utf-8")


def render_atbd(
    root: Path, contents: Contents, edition: Edition, publisher: Publisher,
    runs: dict[str, Run], target: Path,
) -> list[str]:  # fmt: skip
    """Make the ATBD alone, and return what is wrong. An earlier one stays if anything is."""
    if problems := [f"{page}: {run.error}" for page, run in runs.items() if run.error]:
        return problems
    with tempfile.TemporaryDirectory() as scratch:
        draft = Path(scratch) / PDF_NAME
        problems = _staged(root, atbd_pages(contents), runs, Path(scratch), "sphinx").problems
        problems += write_atbd(root, contents, runs, edition, publisher, draft)
        if not problems:
            with atomic_path(target) as temporary:
                shutil.copyfile(draft, temporary)
    return problems


def render(
    root: Path, contents: Contents, edition: Edition, publisher: Publisher,
    runs: dict[str, Run], out: Path, engine: str,
) -> list[str]:  # fmt: skip
    """Make the site in `out`, with the ATBD in it, and return everything that is wrong."""
    check_replaceable(out)
    with tempfile.TemporaryDirectory() as scratch:
        staged, site = Path(scratch).resolve() / "pages", Path(scratch).resolve() / "site"
        problems = [f"{page}: {run.error}" for page, run in runs.items() if run.error]
        problems += _staged(root, contents.pages, runs, staged, engine).problems
        _name_edition(staged / HOME, edition, publisher, bool(atbd_pages(contents)))
        site.mkdir()
        (site / _MARKER).touch()
        make_site = quarto_site if engine == "quarto" else sphinx_site
        with ThreadPoolExecutor(1) as pool:
            made = pool.submit(make_site, root, staged, contents, site)
            if atbd_pages(contents):
                problems += write_atbd(root, contents, runs, edition, publisher, site / PDF_NAME)
            problems += made.result()
        problems += audit_site(site)
        shutil.rmtree(out, ignore_errors=True)
        shutil.copytree(site, out)
    return problems
