"""`make image`: build the Dockerfile with no registry, and run it read-only and unprivileged.

It needs root, mmdebstrap, buildah, podman and runc, and takes some minutes, so `make test` leaves it out.
"""

import json
import os
import subprocess
from pathlib import Path

import pytest

from tests.background_traffic import snapshot_with_esn, traffic
from tests.support import ROOT, ServerUnderTest, free_port, is_listening, program, running_process, wait_until

ULIMITS = "--ulimit", "nofile=1024:1024", "--ulimit", "nproc=1024:1024"
CERTIFICATES = "/etc/ssl/certs/ca-certificates.crt"
USER_ID = 10001


def run_checked(*command):
    """Run a command, and return its output. Fail with the end of that output if the command fails."""
    result = subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False)
    assert result.returncode == 0, (result.stdout + result.stderr)[-4000:]
    return result.stdout


@pytest.fixture(scope="module")
def podman(tmp_path_factory):
    """The podman command, with a private image storage in which the image civic-lvf has been built."""
    folder = tmp_path_factory.mktemp("image")
    storage = "--root", folder / "root", "--runroot", folder / "run", "--storage-driver", "vfs"
    podman = program("podman"), *storage, "--runtime", program("runc"), "--cgroup-manager", "cgroupfs"
    packages = "--include=python3,python3-venv,python-is-python3"
    run_checked(program("mmdebstrap"), "--variant=apt", packages, "bookworm", folder / "base.tar")
    run_checked(*podman, "import", folder / "base.tar", "localhost/base")
    build_arguments = (
        "build --isolation chroot --format docker --pull-never --build-arg BASE=localhost/base -t civic-lvf"
    )
    run_checked(
        program("buildah"),
        *storage,
        *build_arguments.split(),
        *ULIMITS,
        "-v",
        f"{CERTIFICATES}:{CERTIFICATES}:ro",
        ROOT,
    )
    return podman


def test_the_image_serves_swaps_and_stops(podman, tmp_path, county):
    port, store = free_port(), tmp_path / "store"
    store.mkdir()
    os.chown(store, USER_ID, USER_ID)
    restrictions = (
        "--read-only --cap-drop all --security-opt no-new-privileges --network host --tmpfs /tmp:mode=1777"
    )
    run_container = *podman, "run", "--rm", *restrictions.split(), *ULIMITS

    def reload(esn, *options):
        snapshot_with_esn(county, esn)
        volumes = "-v", f"{store}:/store", "-v", f"{county.folder}:/county:ro"
        run_checked(*run_container, *volumes, "civic-lvf", "reload", "/county", "/store", "--force", *options)

    def check_verdict(verdict):
        assert verdict["status"] == "valid"

    reload(1)
    serve_command = (
        *run_container,
        "--name",
        "lvf",
        "-e",
        f"LVF_BIND=127.0.0.1:{port}",
        "-v",
        f"{store}:/store:ro",
        "civic-lvf",
    )
    with running_process(serve_command, tmp_path / "log") as process:
        server = ServerUnderTest(process, port, tmp_path / "log")
        wait_until(lambda: is_listening(port) or process.poll() is not None, 120)
        assert process.poll() is None, server.log.read_text()
        with traffic(port, check_verdict) as (snapshot_ids, failures):
            reload(2, "--wait", server.url)
            assert server.json("/v1/validate?q=11+Oak+St")["match"]["esn"] == "2"
            run_checked(*podman, "healthcheck", "run", "lvf")
        assert (failures, len(set(snapshot_ids))) == ([], 2)
        (details,) = json.loads(run_checked(*podman, "inspect", "lvf"))
        assert (
            Path(f"/proc/{details['State']['Pid']}").stat().st_uid,
            details["HostConfig"]["ReadonlyRootfs"],
        ) == (USER_ID, True)
        run_checked(*podman, "stop", "--time", 40, "lvf")
        assert process.wait(30) == 0
