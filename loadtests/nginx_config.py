"""Run deploy/nginx.conf unchanged, apart from its ports and the folder that it writes to."""

from collections.abc import Sequence
from pathlib import Path

SITE_CONFIG = Path(__file__).parent.parent / "deploy/nginx.conf"
DEPLOYED_PORTS = (8080, 8081, 8082)  # nginx's own, then its two replicas'


def nginx_arguments(folder: Path, port: int, replicas: Sequence[int]) -> list[str]:
    """Write a whole nginx configuration into a folder, and return the arguments that run it in the foreground."""
    site = SITE_CONFIG.read_text().replace("/var/log/nginx/", f"{folder}/")
    for deployed_port, test_port in zip(DEPLOYED_PORTS, (port, *replicas), strict=True):
        site = site.replace(f"127.0.0.1:{deployed_port}", f"127.0.0.1:{test_port}")
    modules = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    temp_paths = "".join(f"{module}_temp_path {folder};" for module in modules)
    main = f"daemon off; master_process off; pid {folder}/pid; events {{ worker_connections 2048; }}"
    (folder / "nginx.conf").write_text(f"{main} http {{ {temp_paths}\n{site} }}")
    return ["-e", "stderr", "-c", str(folder / "nginx.conf")]
