"""Decides how to read a source: by its lvf.toml, by the mapping that its store keeps, or by detection."""

import contextlib
from collections.abc import Callable
from pathlib import Path

from msgspec.structs import replace

from index.errors import InputError
from loaders.pipeline import kept_mappings
from loaders.pipeline.detected_layers import DetectedSource
from loaders.pipeline.layer_detection import detect_layers, list_source_layers, name_source
from loaders.source_config import SourceConfig, read_source_config
from loaders.sources.layer_catalog import LayerCatalog, require_local_path

CONFIG_FILE = "lvf.toml"


def find_source(
    path: str, catalog: LayerCatalog, read_kept_mapping: Callable[[], str | None] = lambda: None
) -> tuple[SourceConfig, str]:
    """Return the configuration for a path that the user typed, and what to tell the user about it, if anything.

    A path with no lvf.toml of its own is read by ./lvf.toml, if all of that file's addresses come from there.
    `read_kept_mapping` returns the live snapshot's `Settings.detected_layers`, and is called only if needed.
    """
    require_local_path(path)
    own_file, nearby_file = find_config_file(Path(path)), Path(CONFIG_FILE)
    if own_file is None and _describes(nearby_file, Path(path)):
        return read_source(str(nearby_file), catalog)[0], f"Using ./{CONFIG_FILE}, which describes {path}."
    warnings = _warn_of_unused_files(Path(path), own_file)
    if own_file is None:
        warnings += _warn_of_misnamed_files(Path(path))
    try:
        source, message = read_source(path, catalog, None if own_file else read_kept_mapping())
    except InputError as error:
        raise InputError("\n".join([str(error), *warnings])) from None
    return source, "\n".join(filter(None, [message, *warnings]))


def find_config_file(path: Path) -> Path | None:
    """Return the path itself if it is a TOML file, or else the lvf.toml in that folder, if there is one."""
    if (path / CONFIG_FILE).is_file():
        return path / CONFIG_FILE
    return path if path.suffix.lower() == ".toml" else None


def _describes(config_file: Path, path: Path) -> bool:
    """Return whether an lvf.toml takes all of its centerlines and sites from a folder or file."""
    with contextlib.suppress(InputError):
        if config_file.is_file():
            source = read_source_config(config_file)
            paths = [layer.path.replace("\\", "/") for kind, layer in source.layers if kind != "zones"]
            return bool(paths) and all(
                layer and (source.folder / layer).resolve().is_relative_to(path.resolve()) for layer in paths
            )
    return False


def _warn_of_unused_files(path: Path, own_file: Path | None) -> list[str]:
    """Return a warning for each lvf.toml that the user may expect to be read, but that is not."""
    if own_file == path:  # the user named the file
        return []
    nearby = {
        file.resolve(): file for file in (path.parent / CONFIG_FILE, Path(CONFIG_FILE)) if file.is_file()
    }
    return [
        f"Warning: {file} is not used. To use it, give {file} in place of {path}."
        for resolved, file in nearby.items()
        if own_file is None or (resolved != own_file.resolve() and _describes(file, path))
    ]


def _warn_of_misnamed_files(path: Path) -> list[str]:
    """Return a warning for each file such as LVF.TOML or lvf.toml.txt in the source or in the current folder."""
    found = {
        file.resolve(): file
        for folder in (Path(), path)
        for file in sorted(folder.glob("[Ll][Vv][Ff].*"))
        if file.name.lower() in (CONFIG_FILE, f"{CONFIG_FILE}.txt")
        and not file.with_name(CONFIG_FILE).is_file()
    }
    return [f"Warning: {file} is not used. To use it, rename it {CONFIG_FILE}." for file in found.values()]


def read_source(
    path: str, catalog: LayerCatalog, kept_mapping: str | None = None
) -> tuple[SourceConfig, str]:
    """Return the configuration for an lvf.toml, a folder that has one, or data files with none.

    The second result is what to tell the user about it. Raises InputError if detection leaves a question
    open, or if the data no longer fits `kept_mapping`.
    """
    require_local_path(path)
    target = Path(path)
    if config_file := find_config_file(target):
        catalog.track_path(config_file)
        source = read_source_config(config_file)
        source.settings = replace(source.settings, detected_layers="")
        return source, ""
    if kept_mapping == "":
        raise InputError(
            f"This store's data was built from an lvf.toml, but {path} has none. Restore the file, or give its path "
            "as the source. To detect the columns instead, run again with --force."
        )
    folder = target if target.is_dir() and target.suffix.lower() != ".gdb" else target.parent
    if kept_mapping:
        return _reuse_mapping(path, folder, catalog, kept_mapping)
    detected = detect_layers([str(target)], folder, catalog)
    if detected.questions:
        raise InputError(
            f"{detected.questions[0]}\nTo answer this, run `lvf init {path}`. It asks on a terminal, and otherwise marks the question in the lvf.toml that it writes."
        )
    message = "There is no lvf.toml, so the layers and columns below were detected. To save and edit them, run `lvf init`."
    return _record_mapping(detected), f"{message}\n\n{detected.to_toml()}"


def _record_mapping(detected: DetectedSource) -> SourceConfig:
    source, kept = detected.source, kept_mappings.list_kept_layers(detected)
    source.settings = replace(source.settings, detected_layers=kept_mappings.encode_kept_layers(kept))
    return source


def _reuse_mapping(path: str, folder: Path, catalog: LayerCatalog, text: str) -> tuple[SourceConfig, str]:
    """Return the source that a kept mapping describes.

    Detection still runs, but only to find new layers to warn of, and for its evidence if it agrees. With the
    same evidence, an unchanged delivery gives the same snapshot id.
    """
    kept = kept_mappings.match_kept_layers(text, list_source_layers(path, folder, catalog), path)
    source = kept_mappings.make_kept_source(kept, folder, name_source(path))
    message = (
        f"{path} has no lvf.toml, so it is read with the mapping that this store was first published with."
    )
    with contextlib.suppress(InputError):
        detected = detect_layers([path], folder, catalog)
        found = kept_mappings.list_kept_layers(detected)
        if found == kept and not detected.questions:
            return _record_mapping(detected), message
        for title in sorted({layer.config.title for layer in found} - {layer.config.title for layer in kept}):
            source.new_layers.append(title)
    return source, message
