"""The examples of the README and the manual run, page by page, in an empty folder with a copy of cases/.

A comment on the line before a block changes what is done with it: `<!-- file: NAME -->` writes it to that
file, `<!-- not run -->` skips it, and `<!-- output -->` checks that its lines were printed.
"""

import re
import shlex
import shutil
from dataclasses import fields
from pathlib import Path

import pytest

from protrel.cli.main import main
from protrel.grid.columns import COLUMNS
from protrel.study.settings import Settings

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"(?:^<!-- (.+?) -->\n+)?^```(\w*)\n((?s:.*?))^```", re.MULTILINE)


def run_command(line):
    with pytest.raises(SystemExit) as exit_info:
        main(shlex.split(line.split(" > ")[0], comments=True)[1:])
    assert not exit_info.value.code, line


@pytest.mark.filterwarnings("ignore::protrel.StudyWarning")
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_examples_run(page, tmp_path, monkeypatch, capsys):
    shutil.copytree(ROOT / "cases", tmp_path / "cases")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    namespace, printed = {}, ""
    for mark, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if mark.startswith("file: "):
            path = Path(mark.removeprefix("file: "))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
        elif mark == "output":
            printed += capsys.readouterr().out
            assert set(text.splitlines()) - {"…"} <= {"", *printed.splitlines()}
        elif mark != "not run" and language == "python":
            exec(compile(text, page.name, "exec"), namespace)
        elif mark != "not run" and language == "sh":
            for line in text.replace("\\\n", " ").replace("python start.py run", "protrel run").splitlines():
                if line.startswith("protrel "):
                    run_command(line)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\(([^)#:]+)(?:#[^)]*)?\)", page.read_text(encoding="utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text(encoding="utf-8")
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in readme] == []


def test_the_manual_has_every_column_and_setting():
    text = (ROOT / "docs/inputs.md").read_text(encoding="utf-8")
    names = [column.name for column in COLUMNS] + [field.name for field in fields(Settings)]
    assert [name for name in names if f"| `{name}` |" not in text] == []
