"""Builds the application that one process serves, under `lvf serve` or under any other WSGI server."""

import re

from flask import Flask

from addressing.profiles.profile_loading import load_profile
from index.errors import InputError
from index.settings import SERVER_NAME_PATTERN
from service.flask_app import create_app
from service.ng911.discrepancies.report_resolver import ReportResolver
from service.ng911.ng911_context import get_network, get_ng911_data
from service.ng911.outbound_calls import build_client_tls, check_peer_url
from service.runtime.monitoring import json_logs
from service.runtime.monitoring.service_metrics import ServiceMetrics
from service.runtime.service_options import ServiceOptions
from service.runtime.snapshots.shared_memory import SharedTextArray
from service.runtime.snapshots.snapshot_manager import FollowingSnapshotManager, SnapshotManager
from service.runtime.snapshots.snapshot_source import SnapshotSource

COPY_NAME_BYTES = 64


def start_worker_app(
    source: SnapshotSource,
    options: ServiceOptions,
    metrics: ServiceMetrics,
    copy_names: SharedTextArray,
    slot: int,
    catch_up_s: float = 0,
) -> Flask:
    """Build one process's application and start its background threads. Call it after any fork.

    `copy_names` says which snapshot each worker serves, and `slot` is this worker's place in it.
    `catch_up_s` is the longest to wait for a snapshot that is newer than the service's copy.
    """
    snapshots = FollowingSnapshotManager(source, copy_names, slot, get_ng911_data)
    snapshots.start(catch_up_s)
    app = create_app(snapshots, options, metrics)
    network = get_network(app)
    if network.reports:
        ReportResolver(network.reports, snapshots, options, network).start()
    return app


def check_options(options: ServiceOptions) -> None:
    """Raise InputError for any option that would stop a worker from starting."""
    if not re.match(SERVER_NAME_PATTERN, options.lost_name):
        raise InputError(
            f"--lost-name must be a DNS-style name with a dot, such as lvf.example.org, not '{options.lost_name}'."
        )
    if options.tile_url and not re.match(
        r"https?://[\w.{}-]+(:\d+)?/\S*\Z|/(?!/)\S*\Z", options.tile_url, re.ASCII
    ):
        raise InputError("--tile-url must be a URL template such as https://tiles.example/{z}/{x}/{y}.png.")
    if options.profile:
        load_profile(options.profile)
    for path in filter(None, (options.audit_log, options.miss_log)):
        json_logs.PrivateLog(path).check_writable()
    if options.agency_id and not re.match(SERVER_NAME_PATTERN, options.agency_id):
        raise InputError(
            f"--agency-id must be a domain name, such as county911.example.org, not '{options.agency_id}'."
        )
    for url in options.resolution_urls:
        check_peer_url(url, "--resolution-url")
    if options.client_cert or options.client_key or options.client_trust:
        build_client_tls(options)
    create_app(SnapshotManager(), options)  # reads the API keys and opens the reports file
