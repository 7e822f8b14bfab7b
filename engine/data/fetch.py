"""Downloading a data file, which arrives whole and with the right hash or not at all."""

import hashlib
import re
import tempfile
from pathlib import Path
from urllib.parse import urlsplit

from lifespec.engine.base.faults import Fault
from lifespec.engine.base.files import move_into_place, try_writing
from lifespec.engine.data.formats.tables import unopened
from lifespec.engine.data.values import limits

TIMEOUT_SECONDS = 30.0


def file_hash(path: Path) -> str:
    """The SHA-256 of a file, in hexadecimal."""
    try:
        with path.open("rb") as stream:
            return hashlib.file_digest(stream, "sha256").hexdigest()
    except OSError as error:
        raise unopened(path, error) from error


def fetch_file(url: str, sha256: str, destination: Path) -> bool:
    """Download a file. False if it was already there with the right hash."""
    file, expected = str(destination), sha256.lower()
    _check_request(url, expected, file)
    try:
        if _already_there(destination, expected):
            return False
        destination.parent.mkdir(parents=True, exist_ok=True)
        try_writing(destination.parent)
        # Beside the destination, so that the last step is a rename and cannot leave half a file.
        with tempfile.TemporaryDirectory(
            prefix=".download-", dir=destination.parent, ignore_cleanup_errors=True
        ) as folder:
            partial = Path(folder) / "partial"
            _download(url, partial, file)
            found = file_hash(partial)
            if found != expected:
                message = f"the file at {url} has sha256 {found}, not {expected}; it was not kept"
                hint = "Try again. If the file has changed at its source, check it and update the input's sha256."
                raise Fault("wrong-hash", message, hint, file)
            # Something may have been put there during the download.
            if not _already_there(destination, expected):
                move_into_place(partial, destination)
    except OSError as error:
        message = f"cannot write to the folder {destination.parent}: {error.strerror}"
        hint = "Choose a folder that you may write to and that has free space."
        raise Fault("download-failed", message, hint, file) from error
    return True


def _check_request(url: str, sha256: str, file: str) -> None:
    try:
        parts = urlsplit(url)
        on_the_web = parts.scheme in {"http", "https"} and bool(parts.hostname)
    except ValueError:
        on_the_web = False
    if not on_the_web:
        message = f"{url!r} is not an http or https address"
        hint = "Give the input a URL that begins with https://, or put the file in place yourself."
        raise Fault("download-failed", message, hint, file)
    if not re.fullmatch(r"[0-9a-f]{64}", sha256):
        message = f"{sha256!r} is not a sha256 hash"
        hint = "Give the 64 hexadecimal digits that sha256sum prints for the file."
        raise Fault("wrong-hash", message, hint, file)


def _already_there(destination: Path, expected: str) -> bool:
    if not destination.exists():
        return False
    found = file_hash(destination)
    if found != expected:
        message = f"another file is already there (sha256 {found}, not {expected}); it was not overwritten"
        hint = "Move or delete it, then fetch again."
        raise Fault("wrong-hash", message, hint, str(destination))
    return True


def _download(url: str, partial: Path, file: str) -> None:
    import requests

    try:
        with requests.get(url, timeout=TIMEOUT_SECONDS, stream=True) as response, partial.open("wb") as stream:
            response.raise_for_status()
            for chunk in response.iter_content(65536):
                # Past this size the file could not be read anyway.
                limits.check_bytes(stream.tell() + len(chunk), file)
                stream.write(chunk)
    except (requests.RequestException, ValueError) as error:
        if isinstance(error, requests.HTTPError) and error.response is not None:
            cause = f"the server answered {error.response.status_code} {error.response.reason}"
        elif isinstance(error, requests.Timeout) or "timed out" in str(error):
            cause = f"the server sent nothing for {TIMEOUT_SECONDS:g} seconds"
        elif isinstance(error, requests.exceptions.SSLError):
            cause = "a secure connection could not be made"
        elif isinstance(error, ValueError):
            cause = "the address is not valid"
        else:
            cause = "the connection could not be made, or broke off"
        message = f"cannot download {url}: {cause}"
        hint = "Check the address and your connection and try again, or download the file yourself to this path."
        raise Fault("download-failed", message, hint, file) from error
