"""Execute the notebooks, each in an empty folder and with this interpreter. Exits with 1 if any fails.

python tests/validation/run_notebooks.py [NOTEBOOK…]
"""

import sys
import tempfile
import time
from pathlib import Path

import nbformat
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient

NOTEBOOKS = Path(__file__).resolve().parents[2] / "notebooks"
LONGEST_CELL_S = 300


def execute(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    if any(cell.get("outputs") or cell.get("execution_count") for cell in notebook.cells):
        raise ValueError("it is saved with its outputs: clear them")
    # With no folders to search, "python3" is ipykernel in the running interpreter.
    manager = AsyncKernelManager(kernel_name="python3", kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))
    with tempfile.TemporaryDirectory() as folder:
        client = NotebookClient(notebook, manager, timeout=LONGEST_CELL_S, force_raise_errors=True)
        client.execute(cwd=folder, cleanup_kc=True)


def main() -> int:
    paths = [Path(name) for name in sys.argv[1:]] or sorted(NOTEBOOKS.glob("*.ipynb"))
    if not paths:
        print("There are no notebooks.", file=sys.stderr)
        return 1
    failures = 0
    for path in paths:
        start = time.perf_counter()
        try:
            execute(path)
        except Exception as error:
            failures += 1
            print(f"{path.name} failed: {error}", file=sys.stderr)
        else:
            print(f"{path.name} ran in {time.perf_counter() - start:.0f} s")
    return int(failures > 0)


if __name__ == "__main__":
    sys.exit(main())
