"""The shape of the project: its layers, its contents and its metadata."""

import ast
import graphlib
import importlib.util
import re
import tomllib

import nbformat
import pytest
import yaml

import gsics_nb
from tools import ROOT
from tools.book.contents import mismatches, notebooks
from tools.book.markup import split_directives
from tools.book.source import modules

# A folder may import only those of earlier rows. Folders in one row do not import each other.
LAYERS = [
    {"errors", "_modidx", "__version__"},
    {"notices", "core"},
    {"settings"},
    {"basics"},
    {"instruments"},
    {"plumbing"},
    {"atbd", "io", "simulate"},
    {"analysis", "plots"},
    {"pipeline"},
    {"archive"},
    {"reports", "download"},
    {"lab"},
    {"course"},
    {"cli"},
]
RANK = {folder: rank for rank, folders in enumerate(LAYERS) for folder in folders}
SCIENCE = ("plumbing", "atbd", "analysis")
OUTSIDE = r"matplotlib|cartopy|netCDF4|h5py|gsics_nb\.(io|plots|simulate)"


def layer(name):
    top = name.split(".")[1]
    return top if top in RANK else "cli"  # a name of the package itself stands on everything


def imports(name, tree):
    """Every module that a module imports, also inside its functions."""
    is_package = (ROOT / name.replace(".", "/")).is_dir()
    package = name if is_package else name.rpartition(".")[0]
    for node in ast.walk(tree):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            source = importlib.util.resolve_name("." * node.level + (node.module or ""), package)
            inner = [f"{source}.{alias.name}" for alias in node.names]
            are_modules = all((ROOT / f"{n.replace('.', '/')}.py").exists() for n in inner)
            yield from inner if source == "gsics_nb" or are_modules else [source]


def wrong_imports(name, tree):
    own = layer(name)
    for other in imports(name, tree):
        if (
            other.startswith("gsics_nb.")
            and layer(other) != own
            and RANK[layer(other)] >= RANK[own]
        ):
            yield f"{name} imports {other}"
        elif own in SCIENCE and re.match(OUTSIDE, other):
            yield f"{name} imports {other}, but may neither draw, simulate nor open a file"


def test_no_modules_import_each_other_in_a_circle():
    inner = [m for m in modules(ROOT) if m.name != "gsics_nb"]
    needs = {m.name: set(imports(m.name, m.tree)) - {m.name} for m in inner}
    assert len(list(graphlib.TopologicalSorter(needs).static_order())) > 200


def test_imports_run_one_way():
    inner = [m for m in modules(ROOT) if m.name not in ("gsics_nb", "gsics_nb.__main__")]
    wrong = [line for module in inner for line in wrong_imports(module.name, module.tree)]
    assert len(inner) > 20
    assert not wrong, "\n".join(wrong)


@pytest.mark.parametrize(
    "code",
    [
        "def f():\n from ..analysis.steps import x",
        "from .. import pipeline",
        "import gsics_nb.io.files.text",
        "from gsics_nb import collocate",
        "import matplotlib.pyplot",
    ],
)
def test_an_import_the_wrong_way_is_noticed(code):
    assert len(list(wrong_imports("gsics_nb.atbd.s5c_bias", ast.parse(code)))) == 1


def test_the_contents_list_every_notebook_and_docs_page():
    wrong = mismatches(ROOT)
    assert not wrong, "\n".join(wrong)


def test_a_notebook_exports_the_module_of_its_own_path():
    for path in notebooks(ROOT):
        cells = [cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"]
        named = {split_directives(cell.source)[0].get("default_exp") for cell in cells} - {None}
        folder, name = path.parent.name, path.stem  # a module's name cannot start with a digit
        start = {"atbd": "atbd.s", "appendix": "atbd.appendix."}.get(folder, f"{folder}.")
        assert named <= {start + name}, path


def test_the_site_shows_no_check_and_no_drawing_code():
    """Outside the course, an open cell is a function or a short example of its use."""
    wrong = []
    for path in (path for path in notebooks(ROOT) if path.parent.name != "course"):
        for cell in (cell for cell in nbformat.read(path, 4).cells if cell.cell_type == "code"):
            options, code = split_directives(cell.source)
            is_open = not options.keys() & {"code-fold", "echo", "export", "exports"}
            if is_open and re.search(r"^assert |^fig, |^axe?s?\b", code, re.MULTILINE):
                wrong.append(f"{path.name}: {code.splitlines()[0]}")
    assert not wrong, "\n".join(wrong)


def test_nbdev_finds_no_notebook_to_make_a_readme_of():
    nbdev = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["nbdev"]
    assert not (ROOT / "nbs" / nbdev["readme_nb"]).exists()


def test_every_dependency_is_pinned_without_an_address():
    pins = (ROOT / "constraints.txt").read_text(encoding="utf-8").splitlines()
    assert all(re.fullmatch(r"[\w.-]+==[\w.]+( ; [^/@]+)?", pin) for pin in pins)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    wanted = sum(project["optional-dependencies"].values(), project["dependencies"])
    names = {re.match(r"[\w-]+", item)[0].lower().replace("_", "-") for item in wanted}
    assert names - {pin.partition("==")[0] for pin in pins} == {"gsics-nb"}, "run `make pins`"


def test_the_citation_names_this_version():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))
    assert citation["version"] == gsics_nb.__version__
