"""MkDocs hooks: what the site has beyond the plain files.

The README, the changelog and the guide for contributors become pages, the Python reference is built from the
docstrings, and formulas become MathML, so that the site needs no network.
"""

import html
import re
import runpy
from pathlib import Path

import griffe
from latex2mathml.converter import convert
from mkdocs.structure.files import File

ROOT = Path(__file__).parents[1]
FROM_ROOT = {"README.md": "index.md", "CHANGELOG.md": "changelog.md", "CONTRIBUTING.md": "contributing.md"}
LINK = re.compile(r"\[([^\[\]]*)\]\((?!#|\w+:)([^)#\s]+)(#[^)]*)?\)")
FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


class Examples(griffe.Extension):
    """Google style allows the heading "Example", but only "Examples" is shown as code."""

    def on_instance(self, *, obj, **_):
        """Rename the heading in one docstring."""
        if obj.docstring:
            obj.docstring.value = obj.docstring.value.replace("\nExample:\n", "\nExamples:\n")


def on_files(files, config):
    """Add the pages that are not files in docs/."""
    for source, page in FROM_ROOT.items():
        text = LINK.sub(r"[\1](../\2\3)", (ROOT / source).read_text("utf-8"))
        files.append(File.generated(config, page, content=text))
    lines = [
        "# Python",
        "The settings that `**settings` stands for are [listed once](reference.md#settings).",
    ]
    for module, names in runpy.run_path(str(ROOT / "docs/reference.py"))["public_names"]().items():
        lines += [f"## {module}", *(f"::: {module}.{name}" for name in names)]
    files.append(File.generated(config, "api.md", content="\n\n".join(lines)))
    return files


def on_page_markdown(markdown, **_):
    """A link out of docs/ leads to its page, or else names the file in the repository."""

    def within_site(link):
        text, target, anchor = link[1], link[2], link[3] or ""
        if not target.startswith("../"):
            return link[0]
        path = target.removeprefix("../")
        if path in FROM_ROOT or path.startswith("docs/"):
            return f"[{text}]({FROM_ROOT.get(path) or path.removeprefix('docs/')}{anchor})"
        return f"`{path}`" if text.strip("`/") == path else f"{text} (`{path}`)"

    return LINK.sub(within_site, markdown)


def on_page_content(content, **_):
    """Write each formula as MathML, which browsers draw themselves."""

    def as_mathml(formula):
        return convert(html.unescape(formula[2]), display="block" if formula[1] == "div" else "inline")

    return FORMULA.sub(as_mathml, content)
