"""An XML file as a tree, with the place of each element."""

from dataclasses import dataclass, field
from pathlib import Path
from xml.parsers import expat

from protrel.errors import InputError, Problem
from protrel.tables.limits import read_bytes
from protrel.tables.xml_text import checked_xml

_DEEPEST_NESTING = 200


@dataclass
class Element:
    """An XML element, without its namespace prefix. `place` is its file and line."""

    tag: str
    attributes: dict[str, str]
    place: str
    text: str = ""
    children: list["Element"] = field(default_factory=list)


def read_xml(path: Path) -> Element:
    """The root element. Entities and references to other files are refused."""
    text, _ = checked_xml(read_bytes(path), str(path))
    parser = expat.ParserCreate()
    parser.buffer_text = True
    open_elements = [Element("", {}, "")]

    def start(name: str, attributes: dict[str, str]) -> None:
        place = f"{path}, line {parser.CurrentLineNumber}"
        if len(open_elements) > _DEEPEST_NESTING:
            message = f"elements are nested over {_DEEPEST_NESTING} deep"
            raise InputError(Problem(message, "Define the inner gates by name.", place))
        element = Element(
            name.rpartition(":")[2], {key: value.strip() for key, value in attributes.items()}, place
        )
        open_elements[-1].children.append(element)
        open_elements.append(element)

    def add_text(content: str) -> None:
        if open_elements[-1].text or not content.isspace():
            open_elements[-1].text += content

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda name: open_elements.pop()
    parser.CharacterDataHandler = add_text
    parser.Parse(text, True)
    return open_elements[0].children[0]
