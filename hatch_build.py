"""The build hook that makes the wheel install one top-level name, `lvf`.

Names such as `index` and `service` are common in users' own code, so the wheel keeps those packages
under `lvf/` and rewrites their imports to match. A checkout and an editable install keep the plain
names, so that editors and type checkers need no set-up.
"""

import ast
import shutil
import tempfile
from pathlib import Path
from typing import Any

from hatchling.builders.config import BuilderConfig
from hatchling.builders.hooks.plugin.interface import BuildHookInterface

TOP_PACKAGE = "lvf"
NESTED_PACKAGES = ("index", "loaders", "addressing", "publishing", "service")


class NestPackagesHook(BuildHookInterface[BuilderConfig]):
    """Fill the wheel from a temporary copy of the source, laid out as it will be installed."""

    def initialize(self, version: str, build_data: dict[str, Any]) -> None:
        if version == "editable":
            return
        self._staging = tempfile.TemporaryDirectory()
        staged = Path(self._staging.name) / TOP_PACKAGE
        stage_packages(Path(self.root), staged)
        build_data["force_include"][str(staged)] = TOP_PACKAGE

    def finalize(self, version: str, build_data: dict[str, Any], artifact_path: str) -> None:
        if version != "editable":
            self._staging.cleanup()


def stage_packages(checkout: Path, staged: Path) -> None:
    """Copy `lvf` to `staged` with the other packages inside it, and rewrite every module's imports."""
    ignored = shutil.ignore_patterns("__pycache__", ".*")
    shutil.copytree(checkout / TOP_PACKAGE, staged, ignore=ignored)
    for package in NESTED_PACKAGES:
        shutil.copytree(checkout / package, staged / package, ignore=ignored)
    for module in staged.rglob("*.py"):
        module.write_bytes(rewrite_imports(module.read_bytes(), str(module.relative_to(staged))))


def rewrite_imports(source: bytes, file_name: str) -> bytes:
    """Return the source with `from index.x import y` changed to `from lvf.index.x import y`.

    Line numbers stay the same, so a traceback from an installed copy matches the checkout.
    """
    lines = source.splitlines(keepends=True)
    for node in ast.walk(ast.parse(source, file_name)):
        if isinstance(node, ast.Import) and any(_is_nested(alias.name) for alias in node.names):
            raise ValueError(
                f"{file_name}, line {node.lineno}: a plain `import` of one of our packages cannot be "
                "rewritten for the wheel. Use `from package.module import name`."
            )
        if isinstance(node, ast.ImportFrom) and node.level == 0 and _is_nested(node.module or ""):
            row = node.lineno - 1
            before, statement = lines[row][: node.col_offset], lines[row][node.col_offset :]
            lines[row] = before + statement.replace(b"from ", f"from {TOP_PACKAGE}.".encode(), 1)
    return b"".join(lines)


def _is_nested(module: str) -> bool:
    return module.partition(".")[0] in NESTED_PACKAGES
