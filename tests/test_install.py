"""The package installs and runs away from the checkout, with only its declared dependencies."""

import os
import shutil
import subprocess
import sys
import tarfile

import pytest

from tools import ROOT

pytestmark = pytest.mark.skipif(
    not (shutil.which("uv") and shutil.which("git")), reason="needs uv and git"
)


def run(folder, *command):
    environment = {k: v for k, v in os.environ.items() if not k.startswith(("PYTHON", "GIT_DIR"))}
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def files(folder):
    found = (path for path in folder.rglob("*.*") if path.suffix in (".ipynb", ".py", ".csv"))
    return {p.relative_to(folder): p.read_bytes() for p in found if "checkpoint" not in p.name}


def repository(folder):
    """A repository of the files that git would take from the checkout, as they are now."""
    shutil.copytree(ROOT / "gsics_nb", folder / "gsics_nb", symlinks=True)
    for name in ("nbs", "docs", "tools"):
        shutil.copytree(ROOT / name, folder / name)
    for path in ROOT.iterdir():
        if path.is_file() and path.name != ".git":
            shutil.copy(path, folder)
    run(folder, "git", "init", "--quiet")
    run(folder, "git", "add", ".")
    identity = ["-c", "user.name=test", "-c", "user.email=test@example.invalid"]
    run(folder, "git", *identity, "commit", "--quiet", "--no-gpg-sign", "--message", "Test")
    return folder


def test_a_wheel_and_a_git_url_install_the_same_and_the_demo_runs(tmp_path):
    source = repository(tmp_path / "source")
    run(tmp_path, "uv", "build", "--python", sys.executable, "--out-dir", "dist", source)
    with tarfile.open(*(tmp_path / "dist").glob("*.tar.gz")) as sdist:  # the wheel is made from it
        held = {name.partition("/")[2] for name in sdist.getnames()}
    assert {"tools/book/assets/atbd.typ", "publisher.toml", "Makefile", "_quarto.yml"} <= held
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    run(tmp_path, "uv", "venv", "--python", sys.executable, "venv")
    install = ["uv", "pip", "install", "--python", "venv", "--constraint", ROOT / "constraints.txt"]
    data = {p.relative_to(ROOT) for p in (ROOT / "gsics_nb" / "data").rglob("*.*") if p.is_file()}

    installed = {}
    for name, requirement in {"git": f"git+{source.as_uri()}", "wheel": wheel}.items():
        run(tmp_path, *install, requirement)
        (site,) = (tmp_path / "venv").glob("lib/*/site-packages")
        assert not [path for path in data if not (site / path).is_file()]
        installed[name] = files(site / "gsics_nb")
        if name == "git":
            run(tmp_path, "uv", "pip", "uninstall", "--python", "venv", "gsics-nb")
    assert installed["git"] == installed["wheel"]  # so it is enough to run one

    command = tmp_path / "venv" / "bin" / "gsics-nb"
    run(tmp_path, command, "demo", "--out", "demo")
    assert {".nc", ".png"} <= {path.suffix for path in (tmp_path / "demo").rglob("*")}
    run(tmp_path, command, "atbd", "atbd")
    assert files(tmp_path / "atbd" / "nbs") == files(ROOT / "nbs")
    run(tmp_path, command, "course", "course")
    assert files(tmp_path / "course") == files(ROOT / "nbs" / "course")
