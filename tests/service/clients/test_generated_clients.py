"""Clients that are generated from /openapi.json, and a JavaScript Nominatim client, against the sample county."""

import json
import os
import shutil
from pathlib import Path

import pytest

from index.engine import build_query
from tests.service.clients.client_tools import client_tool, run_tool
from tests.support import program, serving, skip_or_fail_as_missing, wait_until

HERE = Path(__file__).parent
KEY = "secret"
QUICK_START = ("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC")
# The generator's own jar supplies Jackson, of which Debian has only a part.
DEBIAN_JARS = [Path("/usr/share/java", f"{name}.jar") for name in ("jakarta-annotation-api", "httpmime")]


@pytest.fixture(scope="module")
def server(tmp_path_factory, sample_path):
    folder = tmp_path_factory.mktemp("service")
    (folder / "keys").write_text(KEY)
    options = ("--workers", "1", "--api-keys", folder / "keys", "--reports", folder / "reports.db")
    with serving(folder, sample_path, *options) as server:
        wait_until(lambda: server.fetch("/readyz")[0] == 200)
        yield server


@pytest.fixture
def folder(tmp_path, server):
    """An empty project that holds the service's openapi.json."""
    (tmp_path / "openapi.json").write_bytes(server.fetch("/openapi.json")[1])
    return tmp_path


@pytest.fixture(scope="module")
def expected(sample):
    """The lines that each language's program must print."""
    match = sample.validate(build_query("121 Main St, Ashby")).match
    return [
        f"valid: {match.label} {match.esn} {match.agencies.fire.name} 0",
        f"ambiguous: ambiguous several_places {len(sample.validate(build_query('201 Main St')).candidates)}",
        f"invalid: invalid street_unknown {match.label}",
        f"reverse: {match.esn} {match.label}",
        "batch: valid ambiguous invalid",
        f"geocode: {match.label} {match.label}",
        "error: 400 Give an address, as `q` or as elements such as `number` and `street`.",
    ]


def test_a_python_client_generates_with_no_warning_and_calls_every_route(folder, server, expected):
    (folder / "config.yaml").write_text("post_hooks: []")  # they only format the code
    options = "generate --path openapi.json --meta none --config config.yaml --fail-on-warning"
    run_tool(client_tool("bin/openapi-python-client"), *options.split(), cwd=folder)
    script = shutil.copy(HERE / "use_python_client.py", folder)
    assert run_tool(client_tool("bin/python"), script, server.url, KEY, cwd=folder).splitlines() == expected


def test_a_typescript_client_compiles_strictly_and_runs(folder, server, expected):
    node, modules = program("node"), client_tool("node_modules")
    (folder / "node_modules").symlink_to(modules)
    shutil.copy(HERE / "use_typescript_client.mts", folder / "main.mts")
    run_tool(node, modules / ".bin/openapi-typescript", "openapi.json", "-o", "schema.d.ts", cwd=folder)
    options = "--strict --module nodenext --target es2022 --skipDefaultLibCheck main.mts"
    run_tool(node, modules / ".bin/tsc", *options.split(), cwd=folder)
    assert run_tool(node, "--no-warnings", "main.mjs", server.url, KEY, cwd=folder).splitlines() == expected


def generate(folder, *options):
    """Run OpenAPI Generator, which checks the document first. Return the path of its jar."""
    jar = client_tool("lib/*/site-packages/openapi_generator_cli/openapi-generator.jar")
    code_only = "apis,models,supportingFiles,apiDocs=false,modelDocs=false,apiTests=false,modelTests=false"
    command = (program("java"), *QUICK_START, "-jar", jar, "generate", "-i", "openapi.json")
    run_tool(*command, "--global-property", code_only, *options, cwd=folder)
    return jar


def test_a_java_client_compiles_and_runs(folder, server, expected):
    for jar in DEBIAN_JARS:
        if not jar.exists():
            skip_or_fail_as_missing(jar)
    properties = "library=native,openApiNullable=false,useJakartaEe=true,useSingleRequestParameter=true"
    jars = [generate(folder, "-g", "java", "-p", properties), *DEBIAN_JARS]
    class_path = os.pathsep.join(map(str, ["classes", *jars]))
    sources = [HERE / "UseJavaClient.java", *folder.glob("src/main/**/*.java")]
    options = [
        *(f"-J{option}" for option in QUICK_START),
        "-proc:none",
        "-encoding",
        "UTF-8",
        "-d",
        "classes",
    ]
    run_tool(program("javac"), *options, "-cp", class_path, *sources, cwd=folder)
    command = (program("java"), *QUICK_START, "-cp", class_path, "UseJavaClient", server.url, KEY)
    assert run_tool(*command, cwd=folder).splitlines() == expected


def test_a_c_sharp_client_generates_with_every_operation_but_is_not_run(folder):
    generate(folder, "-g", "csharp", "-p", "library=httpclient")
    code = "".join(path.read_text("utf-8") for path in folder.glob("src/*/Api/*.cs"))
    for path, methods in json.loads((folder / "openapi.json").read_bytes())["paths"].items():
        for operation in methods.values():
            assert f" {operation['operationId'].title().replace('_', '')}Async(" in code, path


def test_a_javascript_nominatim_client_finds_only_a_valid_address(tmp_path, server, sample):
    (tmp_path / "node_modules").symlink_to(client_tool("node_modules"))
    script = shutil.copy(HERE / "use_node_geocoder.cjs", tmp_path)
    answers = json.loads(run_tool(program("node"), "--no-warnings", script, server.url, KEY, cwd=tmp_path))
    match, found = sample.validate(build_query("121 Main St, Ashby")).match, answers["found"]
    assert (found["latitude"], found["longitude"]) == (match.location.lat, match.location.lon)
    assert (found["streetNumber"], found["city"], found["countryCode"]) == ("121", "ASHBY", "US")
    assert (answers["nearest"]["formattedAddress"], answers["ambiguous"]) == (match.label, [])
    assert KEY not in server.log.read_text()
