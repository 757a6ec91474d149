"""Bytes to the text of an XML file that is safe to hand to any parser."""

import codecs
import re
from xml.parsers import expat

from protrel.errors import InputError, Problem
from protrel.tables.encoding import decode

_DECLARATION = re.compile(r"\A\s*<\?xml\s[^>]*\?>")
_DECLARED_ENCODING = re.compile(rb"""\s*<\?xml[^>]*?\sencoding\s*=\s*["']([\w.-]+)["']""")
# Python's own names for the character sets. Its other codecs, such as punycode, are none.
_CODE_PAGE = re.compile(r"ascii|iso8859-\d+|cp\d+|gb\w+|big5\w*|shift_jis\w*|euc_\w+|koi8-\w|mac-\w+|tis-620")
_SAVE_AS_UTF8 = "Save the file as UTF-8, and declare that."


def checked_xml(content: bytes, place: str) -> tuple[str, str]:
    """The file's text without its declaration, and its root element as "namespace name".

    The XML is well formed, and has no entities and no references to other files.
    """
    text = _DECLARATION.sub(lambda declaration: "\n" * declaration[0].count("\n"), _decoded(content, place))
    parser = expat.ParserCreate(namespace_separator=" ")
    roots = []

    def refusal(message: str, remedy: str) -> InputError:
        return InputError(Problem(message, remedy, f"{place}, line {parser.CurrentLineNumber}"))

    def check_document_type(name: str, system_id: str | None, public_id: str | None, has_subset: int) -> None:
        if system_id or has_subset:
            message = "XML entities and references to other files are not allowed, and it has a document type"
            raise refusal(message, "Write their text out and remove the DOCTYPE.")

    def note_root(name: str, attributes: object) -> None:
        roots.append(name)
        parser.StartElementHandler = None

    parser.StartDoctypeDeclHandler = check_document_type
    parser.StartElementHandler = note_root
    try:
        parser.Parse(text, True)
    except expat.ExpatError as error:
        remedy = "Check that the file is complete, and fix the markup there."
        raise refusal(f"not valid XML: {expat.ErrorString(error.code)}", remedy) from None
    return text, roots[0]


def _decoded(content: bytes, place: str) -> str:
    """A declared code page holds. Unicode shows in the bytes, whatever an editor has left declared."""
    declared = _DECLARED_ENCODING.match(content)
    name = declared[1].decode() if declared else "utf-8"
    if name.lower().startswith("utf"):
        return decode(content, place)
    try:
        if _CODE_PAGE.fullmatch(codecs.lookup(name).name):
            return content.decode(name)
    except (LookupError, UnicodeDecodeError):
        pass
    raise InputError(Problem("its encoding cannot be read", _SAVE_AS_UTF8, place, value=name))
