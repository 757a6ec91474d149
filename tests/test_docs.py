"""The examples of the README and the manual run, page by page, in an empty folder with a copy of the cases.

A comment on the line before a block changes what is done with it: `<!-- file: NAME -->` writes it to that
file, `<!-- append: NAME -->` adds it, `<!-- not run -->` skips it, and `<!-- output -->` checks that
its lines were printed.
"""

import re
import runpy
import shlex
import shutil
import tomllib
from pathlib import Path

import pytest

import protrel
from protrel.cli.main import main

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
    shutil.copytree(ROOT / "networks", tmp_path / "networks")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("COLUMNS", "80")
    namespace, printed = {}, ""
    for mark, language, text in BLOCK.findall(page.read_text(encoding="utf-8")):
        if mark.startswith("file: "):
            path = Path(mark.removeprefix("file: "))
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text, encoding="utf-8")
        elif mark.startswith("append: "):
            with Path(mark.removeprefix("append: ")).open("a", encoding="utf-8") as file:
                file.write(f"\n{text}")
        elif mark == "output":
            printed += capsys.readouterr().out
            assert set(text.splitlines()) - {"…", "", *printed.splitlines()} == set(), printed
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


def test_the_reference_is_up_to_date():
    page = runpy.run_path(str(ROOT / "docs/reference.py"))["page"]()
    assert (ROOT / "docs/reference.md").read_text(encoding="utf-8") == page, "Run python docs/reference.py"


def test_the_version_is_the_same_everywhere():
    version = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]["version"]
    assert protrel.__version__ == version
    assert f"\nversion: {version}\n" in (ROOT / "CITATION.cff").read_text(encoding="utf-8")
    assert f"\n## {version}\n" in (ROOT / "CHANGELOG.md").read_text(encoding="utf-8")
