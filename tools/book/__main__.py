"""Execute the notebooks, then build the site and the ATBD from them."""

import argparse
import shutil
import sys
from collections.abc import Sequence
from pathlib import Path

import matplotlib.font_manager  # noqa: F401  builds its cache now, and not in a page's output

from gsics_nb.errors import GsicsError
from tools import ROOT
from tools.book import BookError
from tools.book.build import check_replaceable, render, render_atbd, run_notebooks
from tools.book.contents import mismatches, read_contents
from tools.book.document import atbd_pages
from tools.book.pair import edition
from tools.book.publisher import read_publisher


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m tools.book", description=__doc__)
    add = parser.add_argument
    add("pages", nargs="*", metavar="PAGE", help="only these pages or folders, as a preview")
    add("--out", type=Path, metavar="DIR", help="default: build/book, or build/preview")
    add("--atbd", action="store_true", help="only the ATBD, as atbd.pdf in DIR or in build")
    add("--publisher", type=Path, default=ROOT / "publisher.toml", metavar="FILE",
        help="the cover and front matter of the ATBD")  # fmt: skip
    add("--note", default="", metavar="TEXT", help="a remark for the home page and the cover")
    add("--engine", choices=["quarto", "sphinx"], help="default: Quarto if it is installed")
    add("--jobs", type=int, default=2, choices=range(1, 65), metavar="N", help="kernels at a time")
    add("--run-only", action="store_true", help="execute the notebooks and build nothing")
    add("--fresh", dest="reuse", action="store_const", const="never", default="same",
        help="use no cached outputs")  # fmt: skip
    add("--quick", dest="reuse", action="store_const", const="code",
        help="keep a notebook's cached outputs although the package has changed")  # fmt: skip
    return parser


def _build(arguments: argparse.Namespace) -> list[str]:
    publisher, contents = read_publisher(arguments.publisher), read_contents(ROOT)
    problems = [] if arguments.pages else mismatches(ROOT)
    if arguments.pages:
        contents = contents.only(arguments.pages)
    if arguments.atbd:
        contents = contents.only(atbd_pages(contents))
    absent = [page for page in contents.pages if not (ROOT / page).is_file()]
    if absent:
        raise BookError(f"_quarto.yml lists what does not exist: {', '.join(absent)}")
    if arguments.out and not arguments.atbd:
        check_replaceable(arguments.out)
    chosen = edition(ROOT / "build", arguments.note, lambda error: problems.append(str(error)))

    print(f"{chosen.pair}, preset {chosen.preset}. {chosen.data}", flush=True)
    runs = run_notebooks(ROOT, contents, chosen, arguments.reuse, arguments.jobs)
    if arguments.run_only:
        return problems + [f"{page}: {run.error}" for page, run in runs.items() if run.error]
    name = "preview" if arguments.pages else "atbd" if arguments.atbd else "book"
    if arguments.atbd:
        target = (arguments.out or ROOT / "build") / f"{name}{chosen.slug}.pdf"
        if not (wrong := render_atbd(ROOT, contents, chosen, publisher, runs, target)):
            print(f"Built {target}")
        return problems + wrong
    out = arguments.out or ROOT / "build" / f"{name}{chosen.slug}"
    engine = arguments.engine or ("quarto" if shutil.which("quarto") else "sphinx")
    problems += render(ROOT, contents, chosen, publisher, runs, out, engine)
    print(f"Built with {engine.title()}: {out / 'index.html'}", flush=True)
    return problems


def main(argv: Sequence[str] | None = None) -> int:
    """Build what the command line asks for, and return the exit status."""
    try:
        problems = _build(_parser().parse_args(argv))
    except (BookError, GsicsError) as error:
        problems = [str(error)]
    for problem in problems:
        print(f"error: {problem}", file=sys.stderr)
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
