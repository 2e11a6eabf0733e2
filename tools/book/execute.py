"""Runs each notebook once, from a fresh kernel and with its folded solutions."""

import hashlib
import importlib.metadata
import json
import os
import re
import sys
import tempfile
import time
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError, CellTimeoutError, DeadKernelError
from nbformat import NotebookNode

from gsics_nb.core.atomic import write_text
from tools.book.markup import solutions, split_directives

_CELL_TIMEOUT = 300  # s: only to end a cell that hangs


@dataclass(frozen=True)
class Run:
    """A notebook with its outputs, as far as it got."""

    notebook: NotebookNode
    seconds: float | None  # None if the outputs came from the cache
    error: str = ""


def _digest(items: Iterable[str | bytes]) -> str:
    digest = hashlib.sha256()
    for item in items:
        digest.update(hashlib.sha256(item.encode() if isinstance(item, str) else item).digest())
    return digest.hexdigest()


def surroundings(root: Path, *more: str) -> str:
    """A digest of all that outputs depend on, other than the notebook's own code."""
    files = [
        path
        for path in sorted([*(root / "gsics_nb").rglob("*"), *(root / "nbs").rglob("*")])
        if path.is_file() and path.suffix not in (".pyc", ".ipynb")
    ]
    return _digest(
        [
            *more,
            sys.version,
            *sorted(f"{d.name}=={d.version}" for d in importlib.metadata.distributions()),
            *sorted(f"{k}={v}" for k, v in os.environ.items() if k.startswith("GSICS_NB_")),
            *(path.read_bytes() for path in [*files, *root.glob("settings.ini")]),
        ]
    )


def _program(notebook: NotebookNode) -> list[NotebookNode]:
    """The notebook's own code cells, and a new cell for each solution, in reading order.

    A Markdown cell keeps the cells of its solutions in its metadata, as `solved`.
    """
    cells = []
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cells.append(cell)
        else:
            cell.metadata["solved"] = [
                nbformat.v4.new_code_cell(code) for code in solutions(cell.source)
            ]
            cells += cell.metadata["solved"]
    return cells


def _run(cells: list[NotebookNode], folder: Path) -> str:
    """Fill in the cells' outputs and return what went wrong, if anything."""
    with tempfile.TemporaryDirectory() as scratch:
        # This interpreter and no IPython profile, whatever kernels the user has installed.
        manager = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
        if os.name == "posix":  # kernels that start together can pick the same TCP port
            manager.transport, manager.ip = "ipc", f"{scratch}/kernel"
        environment = os.environ | {
            "IPYTHONDIR": scratch,
            "PATH": os.pathsep.join([str(Path(sys.executable).parent), *os.get_exec_path()]),
            "OMP_NUM_THREADS": "1",
            "OPENBLAS_NUM_THREADS": "1",
            "TQDM_DISABLE": "1",
        }
        program = nbformat.v4.new_notebook()
        program.cells = cells
        client = NotebookClient(
            program,
            km=manager,
            timeout=_CELL_TIMEOUT,
            startup_timeout=_CELL_TIMEOUT,
            record_timing=False,
            store_widget_state=False,
            coalesce_streams=True,
            extra_arguments=["--log-level=ERROR"],
        )
        try:
            client.execute(cwd=str(folder), env=environment, cleanup_kc=True)
        except (CellExecutionError, CellTimeoutError, DeadKernelError) as error:
            return re.sub(r"\x1b\[[0-9;]*m", "", str(error)).strip()
    return ""


def execute(path: Path, cache: Path, context: str, *, reuse: str = "same") -> Run:
    """Run a notebook, or take its outputs from the file `cache`.

    Outputs are reused "never", if the code and `context` are the "same", or if just the "code" is.
    Prose and captions are not part of the key, so editing them runs nothing.
    """
    notebook = nbformat.read(path, as_version=4)
    cells = _program(notebook)
    for cell in cells:
        cell.outputs = []
    code = _digest(split_directives(cell.source)[1] for cell in cells)
    if reuse != "never" and cache.is_file():
        kept = json.loads(cache.read_text(encoding="utf-8"))
        if kept["code"] == code and (reuse == "code" or kept["context"] == context):
            for cell, outputs in zip(cells, kept["outputs"], strict=True):
                cell.outputs = nbformat.from_dict(outputs)
            return Run(notebook, None)
    start = time.monotonic()
    error = _run(cells, path.parent) if cells else ""
    if not error:
        kept = {"code": code, "context": context, "outputs": [cell.outputs for cell in cells]}
        write_text(cache, json.dumps(kept))
    return Run(notebook, time.monotonic() - start, error)
