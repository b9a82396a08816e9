"""What the NG9-1-1 routes use besides the engine: helpers for each snapshot, and links to other servers."""

from functools import cache, partial

from flask import Flask, current_app

from addressing.feedback.report_database import ReportDatabase
from index.engine import Engine
from service.ng911.event_log.log_events import EventLog
from service.ng911.outbound_calls import build_client_tls
from service.ng911.recursion.lost_forwarder import LostForwarder
from service.ng911.recursion.neighbor_directory import NeighborDirectory
from service.ng911.routing.agency_router import AgencyRouter
from service.ng911.routing.service_boundaries import ServiceBoundaries
from service.ng911.validation.planned_changes import PlannedChanges
from service.ng911.validation.strict_validation import StrictValidator
from service.runtime.monitoring.service_metrics import ServiceMetrics
from service.runtime.service_options import ServiceOptions
from service.runtime.snapshots.snapshot_manager import ServedSnapshot
from service.runtime.web.request_context import current_context

_EXTENSION_NAME = "ng911_network"


class Ng911Data:
    """One snapshot, with the helpers that answer NG9-1-1's questions about it."""

    def __init__(self, engine: Engine) -> None:
        self.snapshot = engine.snapshot
        self.validator = StrictValidator(engine)
        self.router = AgencyRouter(engine)
        self.boundaries = ServiceBoundaries(engine)
        self.changes = PlannedChanges(engine)
        self.neighbors = NeighborDirectory(engine.snapshot)


def get_ng911_data(served: ServedSnapshot) -> Ng911Data:
    """Return a snapshot's NG9-1-1 helpers, which are built only once."""
    return served.get_helper(Ng911Data)


def current_ng911_data() -> Ng911Data:
    """Return the helpers for the snapshot that answers this request. With none, the request gets HTTP 503."""
    return get_ng911_data(current_context().served)


class Ng911Network:
    """One worker's links to its neighbors, its logging services and the file of discrepancy reports."""

    def __init__(self, options: ServiceOptions, metrics: ServiceMetrics) -> None:
        self.tls = cache(partial(build_client_tls, options))  # built only if an https server is called
        self.forwarder = LostForwarder(self.tls, options.forward_timeout)
        self.events = EventLog(options, self.tls, metrics)
        self.reports = ReportDatabase(options.reports, create=True) if options.reports else None


def attach_network(app: Flask, options: ServiceOptions, metrics: ServiceMetrics) -> None:
    """Give an application its links to other servers. Raise InputError if an option for them is wrong."""
    app.extensions[_EXTENSION_NAME] = Ng911Network(options, metrics)


def get_network(app: Flask) -> Ng911Network:
    """Return an application's links to other servers."""
    network: Ng911Network = app.extensions[_EXTENSION_NAME]
    return network


def current_network() -> Ng911Network:
    """Return the links of the application that is answering this request."""
    return get_network(current_app)
