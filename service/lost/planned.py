"""The planned-change poll (draft-ietf-ecrit-lost-planned-changes-17)."""

from flask import Blueprint, Response, request
from werkzeug.exceptions import BadRequest, NotFound

from index.snapshot.summary import iso_time
from service import wire
from service.calls import current
from service.lost.civic import TOKENS
from service.lost.markup import NAMESPACES

planned_changes = Blueprint("planned_changes", __name__)
VERSIONS = {"versions": [{"major": 1, "minor": 0}]}


@planned_changes.get("/LoST/Versions")
def versions() -> Response:
    return wire.json_response(VERSIONS)


@planned_changes.get("/LoST/v1/PlannedChangePoll")
@planned_changes.get("/PlannedChangePoll")
def poll() -> Response:
    return wire.json_response(current().served.changes.after(request.args.get("changeSetId")))


@planned_changes.get("/LoST/v1/GetChangeSet")
@planned_changes.get("/GetChangeSet")
def change_set() -> Response:
    wanted = request.args.get("changeSetId")
    if not wanted:
        raise BadRequest("Give a changeSetId.")
    found = current().served.changes.with_id(wanted)
    if found is None:
        raise NotFound("There is no such change set. Poll again.")
    tokens = [(*TOKENS[element].split(":"), value) for element, value in found.location]
    location = [
        {"namespace": NAMESPACES[prefix], "caType": name, "value": value} for prefix, name, value in tokens
    ]
    return wire.json_response(
        {
            "changeSetId": wanted,
            "changeSetEffective": iso_time(found.effective),
            "partialLocationList": location,
        }
    )
