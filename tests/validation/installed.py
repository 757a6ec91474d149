"""Install protrel from a built wheel and from a git URL, and run it from another folder.

    python tests/validation/installed.py

The git URL gives the last commit, not the working tree.
"""

import json
import subprocess
import tempfile
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
RBTS_MWH_PER_YEAR = 258.73


def check(folder, source):
    pip = [folder / "env/bin/python", "-m", "pip", "--quiet", "--disable-pip-version-check"]
    subprocess.run([*pip, "install", source], check=True)

    def protrel(*arguments):
        command = [folder / "env/bin/protrel", *arguments]
        return subprocess.run(command, cwd=folder, check=True, stdout=subprocess.PIPE, text=True).stdout

    points = json.loads(protrel("run", "rbts", "--format", "json", "--out", "out"))
    energy = sum(point["ens_mwh_per_year"] for point in points)
    assert abs(energy - RBTS_MWH_PER_YEAR) < 0.01, energy
    assert "<html" in (folder / "out/report.html").read_text(encoding="utf-8")
    print(f"{source}: {energy:.2f} MWh a year;", protrel("reproduce").splitlines()[-2])
    subprocess.run([*pip, "uninstall", "--yes", "protrel"], check=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        venv.create(folder / "env", with_pip=True)
        build = [folder / "env/bin/python", "-m", "pip", "wheel", "--quiet", "--disable-pip-version-check"]
        subprocess.run([*build, "--no-deps", "--wheel-dir", folder, ROOT], check=True)
        check(folder, next(folder.glob("protrel-*.whl")))
        check(folder, f"git+{ROOT.as_uri()}")
