"""The planned-change poll (draft-ietf-ecrit-lost-planned-changes-17)."""

from flask import Blueprint, Response, request
from werkzeug.exceptions import BadRequest, NotFound

from index.snapshot.snapshot_summary import format_iso_time
from service.ng911.pidf.civic_addresses import TOKEN_BY_ELEMENT
from service.ng911.pidf.xml_markup import NAMESPACES
from service.runtime.web import wire_format
from service.runtime.web.request_context import current_context

planned_changes = Blueprint("planned_changes", __name__)
VERSIONS = {"versions": [{"major": 1, "minor": 0}]}


@planned_changes.get("/LoST/Versions")
def versions() -> Response:
    return wire_format.json_response(VERSIONS)


@planned_changes.get("/LoST/v1/PlannedChangePoll")
@planned_changes.get("/PlannedChangePoll")
def poll() -> Response:
    return wire_format.json_response(
        current_context().served.changes.list_ids_after(request.args.get("changeSetId"))
    )


@planned_changes.get("/LoST/v1/GetChangeSet")
@planned_changes.get("/GetChangeSet")
def change_set() -> Response:
    wanted = request.args.get("changeSetId")
    if not wanted:
        raise BadRequest("Give a changeSetId.")
    found = current_context().served.changes.find_by_id(wanted)
    if found is None:
        raise NotFound("There is no such change set. Poll again.")
    tokens = [(*TOKEN_BY_ELEMENT[element].split(":"), value) for element, value in found.location]
    location = [
        {"namespace": NAMESPACES[prefix], "caType": name, "value": value} for prefix, name, value in tokens
    ]
    return wire_format.json_response(
        {
            "changeSetId": wanted,
            "changeSetEffective": format_iso_time(found.effective),
            "partialLocationList": location,
        }
    )
