"""Builds the book: contents -> execute -> (stage -> site -> audit) and (document -> pdf)."""

from pathlib import Path

ASSETS = Path(__file__).parent / "assets"
PDF_NAME = "gsics-nb.pdf"


class BookError(Exception):
    """Something that stops the build, in words for whoever asked for it."""
