"""Mosquitto itself: where it is installed, and the files that it reads, in its own formats."""

import base64
import hashlib
import ipaddress
import os
import secrets
import shutil
import subprocess
from collections.abc import Iterable
from pathlib import Path

from ...core.errors import EupneaError
from .address import CENTRAL, Address
from .wire import LARGEST_PAYLOAD, ROOT

LARGEST_PACKET = 4 * LARGEST_PAYLOAD
"""Above the central station's limit, so that it sees and counts what is merely too large."""
CERTIFICATE_DAYS = 825
_ROUNDS = 101
"""Mosquitto's own. A password here is 192 random bits, which no number of rounds would make harder to guess."""


def find_mosquitto() -> str:
    places = os.pathsep.join((os.environ.get("PATH", ""), "/usr/sbin", "/usr/local/sbin", "/opt/homebrew/sbin"))
    if found := shutil.which("mosquitto", path=places):
        return found
    raise EupneaError("Mosquitto is not installed. On Debian or Ubuntu: sudo apt install mosquitto.")


def configuration(address: Address, certificate: str) -> str:
    """`certificate` is the name, with no ending, of the certificate and the key for TLS."""
    tls = [f"certfile {certificate}.crt", f"keyfile {certificate}.key", "tls_version tlsv1.2"]
    lines = [
        "# Written by `eupnea broker` each time that it starts. Paths are relative to this folder.",
        f"listener {address.port} {address.host}",
        *(tls if address.tls else ()),
        "allow_anonymous false",
        "password_file passwords",
        "acl_file acl",
        f"max_packet_size {LARGEST_PACKET}",
        "max_connections 256",
        "max_queued_messages 1000",
        "set_tcp_nodelay true",
        "# So that a bed that was lost is still known to be after a restart.",
        "persistence true",
        "autosave_interval 60",
        "log_dest stderr",
        *(f"log_type {kind}" for kind in ("error", "warning", "notice")),
        "log_timestamp_format %Y-%m-%dT%H:%M:%S",
    ]
    if hasattr(os, "geteuid") and os.geteuid() == 0:
        lines.append("user root")  # Or it becomes a user who cannot read this folder.
    return "\n".join([*lines, ""])


def rights(users: Iterable[str]) -> str:
    """Whatever is not granted is refused: a bed reads nothing, and the central station writes nothing."""
    grants = {user: f"read {ROOT}/#" if user == CENTRAL else f"write {ROOT}/{user}/#" for user in users}
    return "".join(f"user {user}\ntopic {grant}\n\n" for user, grant in grants.items())


def hashed(password: str) -> str:
    salt = secrets.token_bytes(12)
    key = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _ROUNDS)
    return f"$7${_ROUNDS}${base64.b64encode(salt).decode()}${base64.b64encode(key).decode()}"


def make_certificate(folder: Path, host: str) -> None:
    """As `made.crt` and `made.key`."""
    try:
        name = f"IP:{ipaddress.ip_address(host)}"
    except ValueError:
        name = f"DNS:{host}"
    command = (
        f"openssl req -x509 -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -days {CERTIFICATE_DAYS} "
        f"-subj /CN=eupnea-broker -addext subjectAltName={name} -addext keyUsage=digitalSignature,keyCertSign "
        "-keyout made.key -out made.crt"
    )
    try:
        subprocess.run(command.split(), cwd=folder, check=True, capture_output=True, timeout=30)
    except (OSError, subprocess.SubprocessError):
        raise EupneaError("openssl could not make a certificate. Install it, or use --cert and --key.") from None
