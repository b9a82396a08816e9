"""deploy/nginx.conf as it stands, but on ports and files of a run's own."""

from collections.abc import Sequence
from pathlib import Path

SITE = Path(__file__).parent.parent / "deploy/nginx.conf"


def nginx_arguments(folder: Path, port: int, replicas: Sequence[int]) -> list[str]:
    site = SITE.read_text().replace("/var/log/nginx/", f"{folder}/")
    for theirs, ours in zip((8080, 8081, 8082), (port, *replicas), strict=True):
        site = site.replace(f"127.0.0.1:{theirs}", f"127.0.0.1:{ours}")
    kinds = ("client_body", "proxy", "fastcgi", "uwsgi", "scgi")
    folders = "".join(f"{kind}_temp_path {folder};" for kind in kinds)
    main = f"daemon off; master_process off; pid {folder}/pid; events {{ worker_connections 2048; }}"
    (folder / "nginx.conf").write_text(f"{main} http {{ {folders}\n{site} }}")
    return ["-e", "stderr", "-c", str(folder / "nginx.conf")]
