"""XML helpers for LoST and PIDF-LO. XML is read leniently and safely with lxml, and written as text."""

import re
import threading
from collections.abc import Iterator
from xml.sax.saxutils import escape

from lxml import etree

from index.errors import QueryError

LOST_NAMESPACE = "urn:ietf:params:xml:ns:lost1"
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
XML_DECLARATION = '<?xml version="1.0" encoding="UTF-8"?>\n'
NAMESPACE_DECLARATIONS = "".join(f' xmlns:{prefix}="{uri}"' for prefix, uri in NAMESPACES.items())
MAX_XML_DEPTH = 32
_DOCTYPE_REFUSED = "The XML has a DOCTYPE declaration, which is not allowed. Remove it."
_ILLEGAL_CHARACTERS = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")
_thread_local = threading.local()  # holds each thread's parser, which is slow to make and cannot be shared
_is_plain_text = re.compile(r"[\w .:@/-]*", re.ASCII).fullmatch
_is_too_deep = etree.XPath("boolean(" + "/*" * (MAX_XML_DEPTH + 1) + ")")

XmlElement = etree._Element


class LostError(QueryError):
    """One of RFC 5222's errors. `kind` is the name of its element, and `attributes` is any extra markup."""

    def __init__(self, kind: str, message: str, attributes: str = "") -> None:
        super().__init__(message)
        self.kind, self.attributes = kind, attributes


def parse_xml(data: bytes) -> XmlElement:
    """Parse UTF-8 or UTF-16 XML and return its root, or raise QueryError.

    A DOCTYPE is refused before the parser sees it, so no entity is ever expanded.
    """
    if b"<!DOCTYPE" in data.replace(b"\0", b""):
        raise QueryError(_DOCTYPE_REFUSED)
    if not (parser := getattr(_thread_local, "parser", None)):
        parser = _thread_local.parser = etree.XMLParser(
            resolve_entities=False, no_network=True, load_dtd=False, remove_comments=True, remove_pis=True
        )
    try:
        root = etree.fromstring(data.lstrip(b" \t\r\n") if data[1:2] != b"\0" else data, parser)
    except (etree.XMLSyntaxError, ValueError) as error:
        raise QueryError(f"The body is not well-formed XML: {str(error)[:200]}") from None
    if root.getroottree().docinfo.doctype:  # type: ignore[union-attr]
        raise QueryError(_DOCTYPE_REFUSED)
    if data.count(b"<") > MAX_XML_DEPTH and _is_too_deep(root):
        raise QueryError(f"The XML is nested deeper than the limit of {MAX_XML_DEPTH} levels.")
    return root


def parse_xml_text(text: str) -> XmlElement:
    """Parse XML that came as a JSON string. Its declared encoding no longer applies, and is dropped."""
    return parse_xml(re.sub(r"^\s*<\?xml[^>]*>", "", text).encode(errors="replace"))


def local_name(element: XmlElement) -> str:
    """Return an element's name without its namespace."""
    return str(element.tag).rpartition("}")[2]


def find_children(parent: XmlElement, name: str) -> Iterator[XmlElement]:
    """Yield the children with a local name. Real clients put elements in the wrong namespace."""
    return parent.iterchildren(f"{{*}}{name}")


def find_child(parent: XmlElement, name: str) -> XmlElement | None:
    """Return the first child with a local name, or None."""
    return next(find_children(parent, name), None)


def element_text(element: XmlElement | None) -> str:
    """Return an element's text with its white space collapsed. A missing element gives blank."""
    return "" if element is None else " ".join((element.text or "").split())


def get_attribute(element: XmlElement, name: str) -> str:
    """Return the value of an attribute in any namespace, or blank."""
    for key, value in element.items():
        if key == name or str(key).endswith(f"}}{name}"):
            return str(value).strip()
    return ""


def escape_text(text: str) -> str:
    """Return text that is safe in an element or an attribute. Characters that XML forbids are dropped."""
    return text if _is_plain_text(text) else escape(_ILLEGAL_CHARACTERS.sub("", text), {'"': "&quot;"})


def write_element(name: str, text: str) -> str:
    """Return an element that holds the given text."""
    return f"<{name}>{escape_text(text)}</{name}>"
