"""The routes of LoST's planned-change poll (draft-ietf-ecrit-lost-planned-changes-17)."""

from flask import Blueprint, Response, request
from werkzeug.exceptions import BadRequest, NotFound

from index.snapshot.snapshot_summary import format_iso_time
from service.ng911.interface_versions import versions_response
from service.ng911.ng911_context import current_ng911_data
from service.ng911.pidf.civic_addresses import TOKEN_BY_ELEMENT
from service.ng911.pidf.xml_markup import NAMESPACES
from service.runtime.web import wire_format

blueprint = Blueprint("planned_changes", __name__)


@blueprint.get("/LoST/Versions")
def versions() -> Response:
    """List the versions of the interface that we support."""
    return versions_response()


@blueprint.get("/LoST/v1/PlannedChangePoll")
@blueprint.get("/PlannedChangePoll")
def poll() -> Response:
    """List the ids of the change sets that follow the client's last one."""
    return wire_format.json_response(
        current_ng911_data().changes.list_ids_after(request.args.get("changeSetId"))
    )


@blueprint.get("/LoST/v1/GetChangeSet")
@blueprint.get("/GetChangeSet")
def change_set() -> Response:
    """Return one change set: when it takes effect, and which addresses it may affect."""
    change_set_id = request.args.get("changeSetId")
    if not change_set_id:
        raise BadRequest("`changeSetId` is required. Get one from PlannedChangePoll.")
    change = current_ng911_data().changes.find_by_id(change_set_id)
    if change is None:
        raise NotFound("No change set has that ID. Call PlannedChangePoll for the current IDs.")
    tokens = [(*TOKEN_BY_ELEMENT[element].split(":"), value) for element, value in change.location]
    location = [
        {"namespace": NAMESPACES[prefix], "caType": name, "value": value} for prefix, name, value in tokens
    ]
    return wire_format.json_response(
        {
            "changeSetId": change_set_id,
            "changeSetEffective": format_iso_time(change.effective),
            "partialLocationList": location,
        }
    )
