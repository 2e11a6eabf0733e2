"""Execute the notebooks, then build the site and the PDF from them."""

import argparse
import shutil
import sys
from pathlib import Path

import matplotlib.font_manager  # noqa: F401  builds its cache now, and not in a page's output

from gsics_nb.errors import GsicsError
from tools import ROOT
from tools.book import PDF_NAME, BookError
from tools.book.build import check_replaceable, render, run_notebooks
from tools.book.contents import mismatches, read_contents
from tools.book.pair import edition


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog="python -m tools.book", description=__doc__)
    add = parser.add_argument
    add("pages", nargs="*", metavar="PAGE", help="only these pages or folders, as a preview")
    add("--out", type=Path, metavar="DIR", help="default: build/book, or build/preview")
    add("--engine", choices=["quarto", "sphinx"], help="default: Quarto if it is installed")
    add("--jobs", type=int, default=2, choices=range(1, 65), metavar="N", help="kernels at a time")
    add("--run-only", action="store_true", help="execute the notebooks and build nothing")
    add("--fresh", dest="reuse", action="store_const", const="never", default="same",
        help="use no cached outputs")  # fmt: skip
    add("--quick", dest="reuse", action="store_const", const="code",
        help="keep a notebook's cached outputs although the package has changed")  # fmt: skip
    return parser


def _build(arguments: argparse.Namespace) -> list[str]:
    contents = read_contents(ROOT)
    if arguments.pages:
        contents = contents.only(arguments.pages)
    absent = [page for page in contents.pages if not (ROOT / page).is_file()]
    if absent:
        raise BookError(f"_quarto.yml lists what does not exist: {', '.join(absent)}")
    chosen = edition()
    name = "preview" if arguments.pages else "book"
    out = arguments.out or ROOT / "build" / f"{name}{chosen.slug}"
    check_replaceable(out)

    print(chosen.title, flush=True)
    runs = run_notebooks(ROOT, contents, chosen, arguments.reuse, arguments.jobs)
    problems = [f"{page}: {run.error}" for page, run in runs.items() if run.error]
    if not arguments.pages:
        problems += mismatches(ROOT)
    if not arguments.run_only:
        engine = arguments.engine or ("quarto" if shutil.which("quarto") else "sphinx")
        problems += render(ROOT, contents, chosen, runs, out, engine)
        print(f"Built with {engine.title()}: {out / 'index.html'} and {PDF_NAME}", flush=True)
    return problems


def main() -> int:
    """Build what the command line asks for, and return the exit status."""
    try:
        problems = _build(_parser().parse_args())
    except (BookError, GsicsError) as error:
        problems = [str(error)]
    for problem in problems:
        print(f"error: {problem}", file=sys.stderr)
    return 1 if problems else 0


if __name__ == "__main__":
    sys.exit(main())
