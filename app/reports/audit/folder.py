"""Writes an audit's files, replacing only what an earlier audit wrote and nobody has changed since."""

import hashlib
import json
import os
from pathlib import Path

from lifespec.engine.base.faults import Fault
from lifespec.engine.base.files import write_atomically, writing_to

# For each file that an audit wrote, the hashes that it may have.
MANIFEST = ".lifespec-audit.json"


def write_audit(folder: Path, texts: dict[str, str]) -> None:
    contents = {name: text.encode(errors="replace") for name, text in texts.items()}
    hashes = {name: [_digest(content)] for name, content in contents.items()}
    with writing_to(folder):
        ours = _unchanged(folder)
        for name in contents:
            if name not in ours and os.path.lexists(folder / name):
                message = "This file is in the way: lifespec did not write it, or it has been edited since."
                hint = "Move it, or choose another `--out`. Nothing has been touched."
                raise Fault("folder-in-use", message, hint, str(folder / name))
        folder.mkdir(parents=True, exist_ok=True)
        # Both versions count as ours until all is written, so that an audit which is cut short blocks no later one.
        _write_manifest(folder, {name: ours.get(name, []) + hashes.get(name, []) for name in ours | hashes})
        for name, content in contents.items():
            write_atomically(folder / name, content)
        for name in ours.keys() - contents.keys():
            (folder / name).unlink()
        _write_manifest(folder, hashes)


def _digest(content: bytes) -> str:
    """Version control may change line ends, which is no edit."""
    return hashlib.sha256(content.replace(b"\r\n", b"\n")).hexdigest()


def _unchanged(folder: Path) -> dict[str, list[str]]:
    try:
        listed = {name: list(hashes) for name, hashes in json.loads((folder / MANIFEST).read_bytes()).items()}
    except (FileNotFoundError, ValueError, TypeError, AttributeError):
        return {}
    files = (it for it in folder.iterdir() if it.name in listed and it.is_file() and not it.is_symlink())
    return {it.name: [digest] for it in files if (digest := _digest(it.read_bytes())) in listed[it.name]}


def _write_manifest(folder: Path, hashes: dict[str, list[str]]) -> None:
    write_atomically(folder / MANIFEST, json.dumps(hashes, indent=1).encode())
