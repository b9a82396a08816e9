"""Fixtures for every test: an empty county to draw, three built counties, and a browser."""

import pytest
from hypothesis import HealthCheck, settings
from playwright.sync_api import expect, sync_playwright

from index.engine import Engine
from loaders.pipeline.snapshot_build import build
from loaders.sample.sample_folder import write_sample
from tests.county_builder import CountyBuilder
from tests.support import program, shared

settings.register_profile(
    "lvf", derandomize=True, deadline=None, database=None, suppress_health_check=list(HealthCheck)
)
settings.load_profile("lvf")


@pytest.fixture
def county(tmp_path):
    """An empty county to draw roads, sites and zones in."""
    return CountyBuilder(tmp_path / "county")


def _build_snapshot(tmp_path_factory, source):
    path = tmp_path_factory.mktemp("snapshot") / "county.lvf"
    build(source, path)
    return path


@pytest.fixture(scope="session")
def sample_folder(tmp_path_factory):
    """The source files of a generated county with 5,000 sites."""
    folder = tmp_path_factory.mktemp("sample")
    write_sample(folder, sites=5000)
    return folder


@pytest.fixture(scope="session")
def sample_path(tmp_path_factory, sample_folder):
    return _build_snapshot(tmp_path_factory, sample_folder / "lvf.toml")


@pytest.fixture(scope="session")
def cambridge_path(tmp_path_factory):
    return _build_snapshot(tmp_path_factory, shared("data/cambridge-ma/lvf.toml"))


@pytest.fixture(scope="session")
def henry_path(tmp_path_factory):
    return _build_snapshot(tmp_path_factory, shared("data/henry-tn/lvf.toml"))


@pytest.fixture(scope="session")
def sample(sample_path):
    """The engine for the generated county."""
    return Engine.open(sample_path)


@pytest.fixture(scope="session")
def cambridge(cambridge_path):
    """The engine for Cambridge, Massachusetts, from public data in ../shared."""
    return Engine.open(cambridge_path)


@pytest.fixture(scope="session")
def henry(henry_path):
    """The engine for Henry County, Tennessee, from public data in ../shared."""
    return Engine.open(henry_path)


NO_BACKGROUND_NETWORKING = [
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--disable-quic",
]


@pytest.fixture(scope="module")
def browser():
    """A headless Chromium."""
    chromium = program("chromium")
    expect.set_options(timeout=20_000)
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=chromium, args=NO_BACKGROUND_NETWORKING)
