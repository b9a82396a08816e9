"""deploy/compose.yaml, which is parsed but not run."""

import yaml

from tests.support import ROOT


def test_the_compose_file_builds_the_dockerfile():
    services = yaml.safe_load((ROOT / "deploy/compose.yaml").read_text())["services"]
    assert all((ROOT / "deploy" / service["build"] / "Dockerfile").exists() for service in services.values())
