"""A LoST client. Where the RFC's grammar and the XSD set are at hand, it holds every response to them."""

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


def has_schemas():
    return (ROOT.parent / "shared/standards/schemas").is_dir()


@cache
def schemas():
    folder = shared("standards/schemas")
    return etree.RelaxNG(file=str(folder / "lost-rfc5222.rng")), etree.XMLSchema(
        file=str(folder / "xsd/all.xsd")
    )


class LostTestReply:
    def __init__(self, data):
        self.root = etree.fromstring(data)
        if has_schemas():
            grammar, xsd = schemas()
            xsd.assertValid(self.root)
            if not self.all("SRSInvalid"):  # the grammar leaves it out
                grammar.assertValid(self.root)

    def all(self, name):
        return list(self.root.iter(f"{{*}}{name}"))

    def text(self, name):
        return next((element.text for element in self.all(name)), None)

    def tokens(self, name):
        return (self.text(name) or "").split()

    @property
    def kind(self):
        """The response's name, or its error's."""
        name = etree.QName(self.root).localname
        return etree.QName(self.root[0]).localname if name == "errors" else name

    @property
    def warnings(self):
        return [etree.QName(warning).localname for holder in self.all("warnings") for warning in holder]

    @property
    def is_valid(self):
        return bool(self.all("locationValidation")) and not self.tokens("invalid")


def send(client, body):
    answer = client.post("/lost", data=body, content_type="application/lost+xml")
    assert (answer.status_code, answer.mimetype) == (200, "application/lost+xml")
    return LostTestReply(answer.data)


def request(location="", service="urn:service:sos", kind="findService", attributes="", more=""):
    profile = "civic" if "civicAddress" in location else "geodetic-2d"
    located = location and f'<location id="here" profile="{profile}">{location}</location>'
    named = service and f"<service>{service}</service>"
    return f'<{kind} xmlns="{LOST}" {NAMESPACE_DECLARATIONS} {attributes}>{located}{named}{more}</{kind}>'


def civic(**elements):
    """`cae_STP="Route"` is the element cae:STP. None leaves an element out."""
    tags = {
        name.replace("_", ":", 1) if "_" in name else f"ca:{name}": text for name, text in elements.items()
    }
    content = "".join(f"<{tag}>{text}</{tag}>" for tag, text in tags.items() if text is not None)
    return f"<ca:civicAddress>{content}</ca:civicAddress>"


def validation(address, more="", service="urn:service:sos"):
    attributes = 'validateLocation="true" rli:returnAdditionalLocation="any"'
    return request(address, service, attributes=attributes, more=more)


def position(x, y):
    return "{1} {0}".format(*degrees(x, y))


def point(x, y):
    return f"<gml:Point {SRS_2D}><gml:pos>{position(x, y)}</gml:pos></gml:Point>"


def shape(name, x, y, **measures):
    def unit(measure):
        return 9102 if measure.endswith(("Angle", "orientation")) else 9001

    content = "".join(
        f'<gs:{m} uom="urn:ogc:def:uom:EPSG::{unit(m)}">{v}</gs:{m}>' for m, v in measures.items()
    )
    return f"<gs:{name} {SRS_2D}><gml:pos>{position(x, y)}</gml:pos>{content}</gs:{name}>"


def polygon(*corners):
    ring = " ".join(position(*corner) for corner in (*corners, corners[0]))
    return f"<gml:Polygon {SRS_2D}><gml:exterior><gml:LinearRing><gml:posList>{ring}</gml:posList></gml:LinearRing></gml:exterior></gml:Polygon>"


def pidf(location):
    return (
        f'<presence xmlns="urn:ietf:params:xml:ns:pidf" xmlns:gp="urn:ietf:params:xml:ns:pidf:geopriv10" {NAMESPACE_DECLARATIONS} '
        f'entity="pres:caller@phone.example"><tuple id="t"><status><gp:geopriv><gp:location-info>{location}'
        "</gp:location-info><gp:usage-rules/></gp:geopriv></status></tuple></presence>"
    )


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
    """OAK ST is the boundary between a northern PSAP and a southern one."""
    county.settings = 'country = "US"\nstate = "MI"\ncounty = "Gratiot County"\nmunicipality = "Ashby"\n'
    county.street("OAK ST")
    county.site(11, "OAK ST", postal_code="48800")
    for esn, name, box in (("1", "north", (-500, 0, 500, 500)), ("2", "south", (-500, -500, 500, 0))):
        county.zone(
            esn=esn, box=box, psap=f"{name} 911", psap_uri=f"sip:sos@{name}.example", fire=f"{name} fire"
        )
    return county
