"""XML for LoST and PIDF-LO: read leniently and safely, and written as text."""

import re
import threading
from collections.abc import Iterator
from xml.sax.saxutils import escape

from lxml import etree

from index.errors import QueryError

LOST = "urn:ietf:params:xml:ns:lost1"
NAMESPACES = {
    "ca": "urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr",
    "cae": "urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr:ext",
    "cdx1": "urn:nena:xml:ns:pidf:nenaCivicAddr",
    "cdx2": "urn:nena:xml:ns:pidf:nenaCivicAddr2",
    "rli": "urn:ietf:params:xml:ns:lost-rli1",
    "pc": "urn:ietf:params:xml:ns:lostPlannedChange1",
    "gml": "http://www.opengis.net/gml",
    "gs": "http://www.opengis.net/pidflo/1.0",
}
DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
DECLARED = "".join(f' xmlns:{prefix}="{uri}"' for prefix, uri in NAMESPACES.items())
DEEPEST = 32
_NOT_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_own = threading.local()  # a parser is slow to make, and may not be shared
_PLAIN = re.compile(r"[\w .:@/-]*", re.ASCII).fullmatch
_TOO_DEEP = etree.XPath("boolean(" + "/*" * (DEEPEST + 1) + ")")

Element = etree._Element


class LostError(QueryError):
    """One of RFC 5222's errors, by the name of its element."""

    def __init__(self, kind: str, message: str, attributes: str = "") -> None:
        super().__init__(message)
        self.kind, self.attributes = kind, attributes


def parse(data: bytes) -> Element:
    """UTF-8 or UTF-16. A DOCTYPE is refused before the parser sees it, so no entity is ever expanded."""
    if b"<!DOCTYPE" in data.replace(b"\0", b""):
        raise QueryError("A DOCTYPE is not allowed.")
    if not (parser := getattr(_own, "parser", None)):
        parser = _own.parser = etree.XMLParser(
            resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True, remove_pis=True
        )
    try:
        root = etree.fromstring(data.lstrip(b" \t\r\n") if data[1:2] != b"\0" else data, parser)
    except (etree.XMLSyntaxError, ValueError) as error:
        raise QueryError(f"The body is not well-formed XML: {str(error)[:200]}") from None
    if root.getroottree().docinfo.doctype:  # type: ignore[union-attr]
        raise QueryError("A DOCTYPE is not allowed.")
    if data.count(b"<") > DEEPEST and _TOO_DEEP(root):
        raise QueryError(f"The XML is nested more than {DEEPEST} deep.")
    return root


def parse_text(text: str) -> Element:
    """XML from within JSON, whose declared encoding no longer holds."""
    return parse(re.sub(r"^\s*<\?xml[^>]*>", "", text).encode(errors="replace"))


def name_of(element: Element) -> str:
    return str(element.tag).rpartition("}")[2]


def children(parent: Element, name: str) -> Iterator[Element]:
    """By local name, since real clients put elements in the wrong namespace."""
    return parent.iterchildren(f"{{*}}{name}")


def child(parent: Element, name: str) -> Element | None:
    return next(children(parent, name), None)


def text_of(element: Element | None) -> str:
    return "" if element is None else " ".join((element.text or "").split())


def attribute(element: Element, name: str) -> str:
    for key, value in element.items():
        if key == name or str(key).endswith(f"}}{name}"):
            return str(value).strip()
    return ""


def escaped(text: str) -> str:
    return text if _PLAIN(text) else escape(_NOT_XML.sub("", text), {'"': "&quot;"})


def tag(name: str, text: str) -> str:
    return f"<{name}>{escaped(text)}</{name}>"
