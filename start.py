"""Run protrel or its tests from this checkout, with nothing installed but Python.

    python start.py run rbts          any arguments of the protrel command
    python start.py test              any further arguments go to pytest
    python start.py test --lowest     the same, on the lowest versions that pyproject.toml allows
    python start.py docs              build the manual into site/; `docs serve` shows it in a browser

The first call makes the environment .venv here (for --lowest, .venv-lowest) and installs into it.
"""

import hashlib
import os
import re
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
OLDEST_PYTHON = (3, 11)
LOWEST = "--lowest"
FORMATS_SUFFIXES = (".raw", ".dgs", ".xiidm", ".iidm")
HEAD_CHARACTERS = 100_000  # enough of a file to tell its kind


def lowest_versions() -> list[str]:
    """The requirements of the package and its tests, each held at its lower bound."""
    import tomllib  # not before the version of Python has been checked

    project = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))["project"]
    pins = []
    for requirement in [*project["dependencies"], *project["optional-dependencies"]["test"]]:
        bound = re.match(r"(.+?)>=([\w.]+)", requirement)
        if not bound:
            sys.exit(f"{requirement} has no lower bound in pyproject.toml.")
        pins.append(f"{bound[1]}=={bound[2]}")
    return pins


def install(extra: str, lowest: bool = False) -> Path:
    """The Python of an environment with the package and this extra. Installs only what has changed."""
    environment = ROOT / (".venv-lowest" if lowest else ".venv")
    python = environment / ("Scripts/python.exe" if os.name == "nt" else "bin/python")
    stamp = environment / f"installed{extra}"
    wanted = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + os.fsencode(ROOT)).hexdigest()
    if stamp.exists() and stamp.read_text() == wanted:
        return python
    print(f"Installing into {environment}. This takes a minute or two, once.", file=sys.stderr)
    if not any(environment.glob("installed*")):
        venv.create(environment, with_pip=True, symlinks=os.name != "nt")
    command = [str(python), "-m", "pip", "install", "--quiet", "--disable-pip-version-check"]
    command += ["-e", f".{extra}", *(lowest_versions() if lowest else [])]
    if subprocess.call(command, cwd=ROOT, stdout=sys.stderr):
        hint = " The lowest versions may need Python {}.{}.".format(*OLDEST_PYTHON) if lowest else ""
        sys.exit(f"The installation failed; pip's messages are above.{hint}")
    stamp.write_text(wanted)
    return python


def needs_formats(argument: str) -> bool:
    """Whether this is a network that pypowsybl reads, or a study file that names one."""
    if argument.lower().endswith((".toml", ".xml")):
        try:
            with Path(argument).open(encoding="utf-8", errors="replace") as file:
                text = file.read(HEAD_CHARACTERS).lower()
        except OSError:
            return False  # protrel says what is wrong with it
        marks = ["/schema/iidm/", *(suffix + quote for suffix in FORMATS_SUFFIXES for quote in "\"'")]
        return any(mark in text for mark in marks)
    return argument.lower().endswith(FORMATS_SUFFIXES)


def main(arguments: list[str]) -> int:
    """The exit code of the command."""
    if sys.version_info < OLDEST_PYTHON:
        sys.exit("protrel needs Python {}.{} or later.".format(*OLDEST_PYTHON))
    if arguments[:1] == ["test"]:
        python = install("[test]", LOWEST in arguments)
        command = ["-m", "pytest", "--numprocesses", "auto", "--maxprocesses", "4", "--dist", "worksteal"]
        command += [argument for argument in arguments[1:] if argument != LOWEST]
        # The test processes fill the cores already.
        variables = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", **os.environ}
        return subprocess.call([str(python), *command], cwd=ROOT, env=variables)
    if arguments[:1] == ["docs"]:
        command = ["-m", "mkdocs", *(arguments[1:] or ["build"])]
        variables = {"NO_MKDOCS_2_WARNING": "1", **os.environ}  # pyproject.toml keeps MkDocs below 2
        return subprocess.call([str(install("[docs]")), *command], cwd=ROOT, env=variables)
    python = install("[formats]" if any(map(needs_formats, arguments)) else "")
    return subprocess.call([str(python), "-m", "protrel", *arguments])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except KeyboardInterrupt:
        sys.exit(130)
