"""The ways to install and deploy."""

import json
import re
import shlex
import shutil
import subprocess
import sys
import zipfile
from importlib.metadata import version

import pytest

from tests.background_traffic import snapshot_with_esn
from tests.support import ROOT, program, run, serving, wait_until


def succeed(*command, **more):
    ended = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **more)
    assert ended.returncode == 0, ended.stdout + ended.stderr


@pytest.fixture(scope="module")
def checkout(tmp_path_factory):
    """A repository of the files as they are now."""
    folder = tmp_path_factory.mktemp("checkout") / "lvf"
    shutil.copytree(
        ROOT, folder, ignore=shutil.ignore_patterns(".git", ".venv*", ".*_cache", "__pycache__", "build")
    )
    for step in ("init -q", "add -A", "-c user.name=test -c user.email=test@lvf.example commit -qm test"):
        succeed(program("git"), *step.split(), cwd=folder)
    return folder


@pytest.mark.parametrize("way", ["wheel", "git"])
def test_an_installed_copy_runs_the_demo_and_serves_a_county_outside_the_checkout(
    tmp_path, checkout, county, way
):
    if way == "wheel":
        succeed(sys.executable, "-m", "build", "--wheel", "--outdir", tmp_path, checkout)
        (source,) = tmp_path.glob("*.whl")
        assert not [
            name for name in zipfile.ZipFile(source).namelist() if name.startswith(("tests", "loadtests"))
        ]
    else:
        source = f"git+file://{checkout}"
    succeed(sys.executable, "-m", "pip", "install", "--no-deps", "--target", tmp_path / "site", source)
    env = {"PYTHONPATH": str(tmp_path / "site")}
    succeed(
        sys.executable,
        "-c",
        "import service, sys; assert service.__file__.startswith(sys.argv[1])",
        tmp_path,
        env=env,
        cwd=tmp_path,
    )
    with serving(tmp_path, command=(tmp_path / "site/bin/lvf", "demo"), env=env) as server:
        paths = [url.removeprefix(server.url) for url in re.findall(r"curl '(.+)'", server.log.read_text())]
        assert [server.json(path).get("status") for path in paths] == [
            "valid",
            "invalid",
            "ambiguous",
            "valid",
            None,
        ]
        assert {
            server.fetch(path)[0] for path in ("/", "/console/main.js", "/console/leaflet/leaflet.js")
        } == {200}
    county.street("OAK ST")
    succeed(
        tmp_path / "site/bin/lvf", "build", county.source(), "-o", tmp_path / "own.lvf", env=env, cwd=tmp_path
    )
    with serving(tmp_path, command=(tmp_path / "site/bin/lvf", "serve", "own.lvf"), env=env) as server:
        assert server.json("/v1/validate?q=11+Oak+St")["status"] == "valid"


def test_the_dockerfiles_own_commands_install_start_and_check(tmp_path, checkout, county):
    succeed(program("hadolint"), ROOT / "Dockerfile")
    text, venv = (ROOT / "Dockerfile").read_text(), tmp_path / "venv"
    install = re.search(r"RUN python (.*)", text)[1].replace("/opt/lvf", str(venv))
    succeed("sh", "-c", f"{sys.executable} {install.replace('--no-cache-dir', '--no-compile')}", cwd=checkout)
    check, entry, arguments = (
        json.loads(found) for found in re.findall(r"(?:CMD|ENTRYPOINT) (\[.*\])$", text, re.M)
    )
    succeed(
        venv / "bin" / entry[0],
        "build",
        snapshot_with_esn(county, 1).with_name("lvf.toml"),
        "-o",
        tmp_path / "new.lvf",
    )
    run("publish", tmp_path / "new.lvf", tmp_path / "store")
    with serving(
        tmp_path, command=(venv / "bin" / entry[0], *(a.replace("/store", "store") for a in arguments))
    ) as server:
        wait_until(lambda: server.json("/readyz"))
        succeed(venv / "bin" / check[0], *check[1:], env={"LVF_BIND": f"127.0.0.1:{server.port}"})


def test_the_kubernetes_manifests_fit_the_schemas():
    succeed(program("kubernetes-validate"), "--strict", ROOT / "deploy/kubernetes.yaml")
    assert f"civic-lvf:{version('civic-lvf')}" in (ROOT / "deploy/kubernetes.yaml").read_text()


def test_the_units_serve_on_the_ports_that_nginx_expects_and_reload_both(tmp_path, county):
    def lines(unit, key):
        text = (ROOT / "deploy" / unit).read_text()
        text = text.replace("/var/lib/lvf", str(tmp_path)).replace("/etc/lvf", str(county.folder))
        return shlex.split(re.search(rf"^{key}=(.*)", text, re.M)[1])

    snapshot_with_esn(county, 1)
    (tmp_path / "store").mkdir()
    environment = dict(pair.split("=") for pair in lines("lvf@.service", "Environment"))
    expected = dict.fromkeys(re.findall(r"server (127\S+)", (ROOT / "deploy/nginx.conf").read_text()))
    assert [environment["LVF_BIND"].replace("%i", port) for port in ("8081", "8082")] == list(expected)
    serve, night = (
        (*lines("lvf@.service", "ExecStart")[2:], "--workers", 1),
        lines("lvf-reload.service", "ExecStart"),
    )
    with (
        serving(tmp_path, *serve, env=environment) as one,
        serving(tmp_path, *serve, env=environment) as other,
    ):
        urls = dict(zip((f"http://{address}" for address in expected), (one.url, other.url), strict=True))
        assert run(*(urls.get(word, word) for word in night[1:]), "--replicas", 2).status == 0
        assert other.json("/v1/validate?q=11+Oak+St")["status"] == "valid"
