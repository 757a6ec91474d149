"""Reads a report back as its reader sees it."""

import base64
from html.parser import HTMLParser
from xml.etree import ElementTree

AWKWARD_NAMES = ["<b>Mill</b>&amp;", "=1+1", r"$\nosuch$", '"><i>{{7}}', "変電所 Süd"]


class Page(HTMLParser):
    """`text`, the `tags` used, `tables` as rows of cells by name, and `images` as their texts by title."""

    def __init__(self, path):
        super().__init__()
        self.text, self.tags, self.tables, self.images, self.links = "", set(), {}, {}, []
        self._rows, self._cell, self._is_code = [], None, False
        self.feed(path.read_text("utf-8"))
        self.text = " ".join(self.text.split())

    def handle_starttag(self, tag, attributes):
        attributes = dict(attributes)
        self.tags.add(tag)
        self.links += [attributes[name] for name in ("src", "href") if name in attributes]
        self._is_code = tag in ("script", "style")
        if attributes.get("id", "").startswith(("table-", "repeating")):
            self._rows = self.tables[attributes["id"].removeprefix("table-")] = []
        elif tag == "tr":
            self._rows.append([])
        elif tag in ("td", "th"):
            self._cell = ""
        elif tag in ("img", "image"):
            source = attributes.get("src") or attributes["href"]
            image = ElementTree.fromstring(base64.b64decode(source.partition(",")[2]))
            title = attributes.get("alt") or attributes["aria-label"]
            self.images[title] = [node.text for node in image.findall(".//{*}text")]

    def handle_endtag(self, tag):
        if tag in ("td", "th"):
            self._rows[-1].append(self._cell)
            self._cell = None

    def handle_data(self, data):
        if not self._is_code:
            self.text += data
        if self._cell is not None:
            self._cell += data

    def column(self, table, heading):
        headings, *rows = self.tables[table]
        return [row[headings.index(heading)] for row in rows]
