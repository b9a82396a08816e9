"""A LoST client for tests. If ../shared has the RFC's grammar and the XSD files, it validates every response."""

from functools import cache

from lxml import etree

from tests.county_builder import degrees
from tests.support import ROOT, shared

LOST = "urn:ietf:params:xml:ns:lost1"
CIVIC = "urn:ietf:params:xml:ns:pidf:geopriv10:civicAddr"
NAMESPACE_DECLARATIONS = (
    f'xmlns:ca="{CIVIC}" xmlns:cae="{CIVIC}:ext" xmlns:cdx1="urn:nena:xml:ns:pidf:nenaCivicAddr" '
    'xmlns:cdx2="urn:nena:xml:ns:pidf:nenaCivicAddr2" xmlns:gml="http://www.opengis.net/gml" '
    'xmlns:gs="http://www.opengis.net/pidflo/1.0" xmlns:rli="urn:ietf:params:xml:ns:lost-rli1"'
)
SRS_2D = 'srsName="urn:ogc:def:crs:EPSG::4326"'
EPSG_METER, EPSG_DEGREE = 9001, 9102


def has_schemas():
    """Return whether the standards' schemas are available."""
    return (ROOT.parent / "shared/standards/schemas").is_dir()


@cache
def schemas():
    """Return the RELAX NG grammar of RFC 5222, and the XSD of LoST with its extensions."""
    folder = shared("standards/schemas")
    return etree.RelaxNG(file=str(folder / "lost-rfc5222.rng")), etree.XMLSchema(
        file=str(folder / "xsd/all.xsd")
    )


class LostTestReply:
    """A parsed LoST response. Elements are looked up by local name, in any namespace."""

    def __init__(self, data):
        self.root = etree.fromstring(data)
        if has_schemas():
            grammar, xsd = schemas()
            xsd.assertValid(self.root)
            if not self.all("SRSInvalid"):  # the grammar leaves it out
                grammar.assertValid(self.root)

    def all(self, name):
        """Return every element with this name."""
        return list(self.root.iter(f"{{*}}{name}"))

    def text(self, name):
        """Return the text of the first element with this name, or None."""
        return next((element.text for element in self.all(name)), None)

    def tokens(self, name):
        """Return the words of the first element with this name."""
        return (self.text(name) or "").split()

    @property
    def kind(self):
        """The response's element name, or the name of its first error."""
        name = etree.QName(self.root).localname
        return etree.QName(self.root[0]).localname if name == "errors" else name

    @property
    def warnings(self):
        """The element names of the warnings."""
        return [etree.QName(warning).localname for parent in self.all("warnings") for warning in parent]

    @property
    def is_valid(self):
        """Whether the location was validated, and no element of it is invalid."""
        return bool(self.all("locationValidation")) and not self.tokens("invalid")


def send(client, body):
    """Post a LoST request through a Flask test client, and return the reply."""
    answer = client.post("/lost", data=body, content_type="application/lost+xml")
    assert (answer.status_code, answer.mimetype) == (200, "application/lost+xml")
    return LostTestReply(answer.data)


def request(location="", service="urn:service:sos", kind="findService", attributes="", more=""):
    """Return a LoST request. A blank location or service is left out, and `more` is added as it is."""
    profile = "civic" if "civicAddress" in location else "geodetic-2d"
    location_xml = location and f'<location id="here" profile="{profile}">{location}</location>'
    service_xml = service and f"<service>{service}</service>"
    return f'<{kind} xmlns="{LOST}" {NAMESPACE_DECLARATIONS} {attributes}>{location_xml}{service_xml}{more}</{kind}>'


def civic(**elements):
    """Return a civicAddress. `cae_STP="Route"` becomes the element cae:STP, and None leaves an element out."""
    tags = {
        name.replace("_", ":", 1) if "_" in name else f"ca:{name}": text for name, text in elements.items()
    }
    content = "".join(f"<{tag}>{text}</{tag}>" for tag, text in tags.items() if text is not None)
    return f"<ca:civicAddress>{content}</ca:civicAddress>"


def validation(address, more="", service="urn:service:sos"):
    """Return a findService request that asks for validation and for similar locations."""
    attributes = 'validateLocation="true" rli:returnAdditionalLocation="any"'
    return request(address, service, attributes=attributes, more=more)


def position(x, y):
    """Return a point of the drawn county as GML writes it: latitude, then longitude."""
    return "{1} {0}".format(*degrees(x, y))


def point(x, y):
    """Return a GML point."""
    return f"<gml:Point {SRS_2D}><gml:pos>{position(x, y)}</gml:pos></gml:Point>"


def shape(name, x, y, **measures):
    """Return a circle, an ellipse or an arc band, with its measures in meters and degrees."""

    def unit(measure):
        return EPSG_DEGREE if measure.endswith(("Angle", "orientation")) else EPSG_METER

    content = "".join(
        f'<gs:{measure} uom="urn:ogc:def:uom:EPSG::{unit(measure)}">{value}</gs:{measure}>'
        for measure, value in measures.items()
    )
    return f"<gs:{name} {SRS_2D}><gml:pos>{position(x, y)}</gml:pos>{content}</gs:{name}>"


def polygon(*corners):
    """Return a GML polygon through these corners."""
    ring = " ".join(position(*corner) for corner in (*corners, corners[0]))
    return f"<gml:Polygon {SRS_2D}><gml:exterior><gml:LinearRing><gml:posList>{ring}</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>"


def pidf(location):
    """Return a PIDF-LO document that holds a location."""
    return (
        f'<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10" {NAMESPACE_DECLARATIONS} '
        f'entity="pres:caller@phone.example"><tuple id="t"><status><gp:geopriv><gp:location-info>{location}'
        "</gp:location-info><gp:usage-rules/></gp:geopriv></status></tuple></presence>"
    )


# The civic address of the one site in `two_psaps`.
OAK = {
    "country": "US",
    "A1": "MI",
    "A2": "Gratiot County",
    "A3": "Ashby",
    "RD": "Oak",
    "STS": "Street",
    "HNO": "11",
}


def two_psaps(county):
    """Draw a county in which OAK ST is the boundary between a northern PSAP and a southern one."""
    county.settings = 'country = "US"\nstate = "MI"\ncounty = "Gratiot County"\nmunicipality = "Ashby"\n'
    county.street("OAK ST")
    county.site(11, "OAK ST", postal_code="48800")
    for esn, name, box in (("1", "north", (-500, 0, 500, 500)), ("2", "south", (-500, -500, 500, 0))):
        county.zone(
            esn=esn, box=box, psap=f"{name} 911", psap_uri=f"sip:sos@{name}.example", fire=f"{name} fire"
        )
    return county
