"""The ways to install and deploy."""

import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib.metadata import version

import pytest

from tests.background_traffic import snapshot_with_esn
from tests.support import ROOT, program, run, serving, wait_until


def succeed(*command, **options):
    ended = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)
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


@pytest.fixture(scope="module", params=["wheel", "git"])
def installed(request, tmp_path_factory, checkout):
    """A folder with the product installed in it, from a wheel built from the sdist or from a git URL."""
    folder = tmp_path_factory.mktemp(request.param)
    if request.param == "wheel":
        # With no other option, `build` makes the sdist, and then makes the wheel from that.
        succeed(sys.executable, "-m", "build", "--outdir", folder, checkout)
        (source,) = folder.glob("*.whl")
    else:
        source = f"git+file://{checkout}"
    succeed(sys.executable, "-m", "pip", "install", "--no-deps", "--target", folder / "site", source)
    return folder / "site"


@pytest.fixture
def users_folder(tmp_path):
    """A folder whose own modules have the names of our packages, and fail if they are imported."""
    for name in ("index", "loaders", "addressing", "publishing", "service"):
        (tmp_path / f"{name}.py").write_text(f"raise SystemExit('The user\\'s {name}.py was imported.')\n")
    return tmp_path


def test_an_install_adds_only_the_name_lvf(installed):
    assert {path.name for path in installed.iterdir() if path.suffix != ".dist-info"} == {"bin", "lvf"}


def test_an_install_has_every_file_of_every_package(installed, checkout):
    def files_in(folder):
        paths = (path for path in folder.rglob("*") if path.is_file() and path.suffix != ".pyc")
        return {path.relative_to(folder) for path in paths}

    for package in ("index", "loaders", "addressing", "publishing", "service"):
        assert files_in(installed / "lvf" / package) == files_in(checkout / package)


def test_an_installed_copy_runs_the_demo(installed, users_folder):
    env = {"PYTHONPATH": f"{users_folder}{os.pathsep}{installed}"}
    with serving(users_folder, command=(installed / "bin/lvf", "demo"), env=env) as server:
        paths = [url.removeprefix(server.url) for url in re.findall(r"curl '(.+)'", server.log.read_text())]
        statuses = [server.json(path).get("status") for path in paths]
        assert statuses == ["valid", "invalid", "ambiguous", "valid", None]
        for path in ("/", "/console/main.js", "/console/leaflet/leaflet.js", "/openapi.json"):
            assert server.fetch(path)[0] == 200


def test_an_installed_copy_builds_checks_reloads_and_serves_beside_a_users_own_modules(
    installed, users_folder, county
):
    def python(*arguments):
        succeed(sys.executable, *arguments, env=env, cwd=users_folder)

    env = {"PYTHONPATH": str(installed)}
    county.street("OAK ST")
    state = users_folder / "state.toml"
    state.write_text(f"[[counties]]\npath = {json.dumps(str(county.source()))}\n")
    python("-m", "lvf", "build", county.source(), "-o", "own.lvf")
    python("-m", "lvf", "check", county.source(), "--report", "report")
    python("-m", "lvf", "reload", state, "store", "--report", "morning")
    python("-c", f"import lvf; assert lvf.__file__.startswith({str(installed)!r})")
    python("-c", "import lvf; assert lvf.open('own.lvf').validate('11 Oak St').status == 'valid'")
    with serving(users_folder, "store", env=env) as server:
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
