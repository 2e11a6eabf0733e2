"""Running shell commands from a lesson."""

import os
import subprocess
import sysconfig
from types import EllipsisType


def shell(commands: str | EllipsisType, folder: str | os.PathLike[str]) -> None:
    """Run each line in the system's shell, in `folder`, and print its output and its exit status.

    `gsics-nb` is that of the Python which runs the lesson. `...` stands for no command yet.
    """
    if commands is ...:
        return
    path = os.pathsep.join([sysconfig.get_path("scripts"), *os.get_exec_path()])
    environment = os.environ | {"PATH": path, "PYTHONIOENCODING": "utf-8"}
    for command in filter(None, map(str.strip, commands.replace("\\\n", " ").splitlines())):
        print(f"$ {command}", flush=True)
        done = subprocess.run(
            command, shell=True, cwd=folder, env=environment, encoding="utf-8", errors="replace",
            stdin=subprocess.DEVNULL, stdout=subprocess.PIPE, stderr=subprocess.STDOUT,
        )  # fmt: skip
        print(f"{done.stdout}[exit status {done.returncode}]")
