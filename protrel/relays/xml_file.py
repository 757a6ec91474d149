"""Reading an XML file safely, with the line of each element."""

import re
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from protrel.errors import InputError, Problem

_DEEPEST_NESTING = 200
_DECLARED_ENCODING = re.compile(rb"""<\?xml[^>]*?\sencoding\s*=\s*["']([\w.-]+)["']""")


@dataclass
class Element:
    """An XML element, without its namespace prefix."""

    tag: str
    attributes: dict[str, str]
    line: int
    text: str = ""
    children: list["Element"] = field(default_factory=list)


def read_xml(path: Path) -> Element:
    """The root element. Entities and references to other files are refused."""
    from io import BytesIO, StringIO
    from xml.sax import ContentHandler, SAXParseException

    from defusedxml import DefusedXmlException
    from defusedxml.sax import make_parser

    parser = make_parser()
    open_elements = [Element("", {}, 0)]

    def problem(message: str, remedy: str) -> InputError:
        return InputError(Problem(message, remedy, f"{path}, line {parser.getLineNumber()}"))

    class Builder(ContentHandler):
        def startElement(self, name: str, attrs: Any) -> None:
            if len(open_elements) > _DEEPEST_NESTING:
                raise problem(f"elements are nested over {_DEEPEST_NESTING} deep", "Name the inner gates.")
            attributes = {key: value.strip() for key, value in attrs.items()}
            element = Element(name.rpartition(":")[2], attributes, parser.getLineNumber())
            open_elements[-1].children.append(element)
            open_elements.append(element)

        def endElement(self, name: str) -> None:
            open_elements.pop()

        def characters(self, content: str) -> None:
            if open_elements[-1].text or not content.isspace():
                open_elements[-1].text += content

    try:
        content = path.read_bytes()
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(Problem(f"cannot be read: {reason}", "Check the path.", str(path))) from None
    parser.setContentHandler(Builder())
    # The parser knows no multi-byte code page, such as GBK, so one that is declared is decoded here.
    declared = _DECLARED_ENCODING.match(content)
    encoding = declared[1].decode() if declared else "utf"
    try:
        is_unicode = encoding.lower().startswith("utf")
        parser.parse(BytesIO(content) if is_unicode else StringIO(content.decode(encoding)))
    except InputError:
        raise
    except DefusedXmlException:
        message = "XML entities and references to other files are not allowed"
        raise problem(message, "Write their text out and remove the DOCTYPE.") from None
    except SAXParseException as error:
        remedy = "Mend the markup there, and check that the file has the encoding it declares (else UTF-8)."
        raise problem(f"not valid XML: {error.getMessage()}", remedy) from None
    except (LookupError, ValueError) as error:
        raise problem(f"its encoding cannot be read: {error}", "Save it as UTF-8.") from None
    return open_elements[0].children[0]
