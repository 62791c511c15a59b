"""Which broker, as whom, and what may be sent to it in the clear."""

import ipaddress
import os
import re
import ssl
import stat
import tomllib
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import urlsplit

from ...core.errors import EupneaError
from ...storage.home import data_folder

USER, PASSWORD, CA = "EUPNEA_MQTT_USER", "EUPNEA_MQTT_PASSWORD", "EUPNEA_MQTT_CA"
CENTRAL = "central"
"""The account that reads every bed."""
LABEL = re.compile(r"[A-Za-z0-9][A-Za-z0-9._-]{0,31}")
PORTS = {"mqtt": 1883, "mqtts": 8883}
LARGEST_FILE = 256 * 1024
_HOST = re.compile(r"[a-z0-9_-]{1,63}(\.[a-z0-9_-]{1,63}){0,9}\.?|[0-9a-f:.]{2,45}")


def check_label(label: str) -> str:
    if not LABEL.fullmatch(label):
        raise EupneaError(
            "A bed's label is 1 to 32 letters, digits, dots, dashes or underscores, and starts with a letter or a "
            "digit, such as icu-3. Do not use the patient's name."
        )
    return label


@dataclass(frozen=True)
class Address:
    host: str = "127.0.0.1"
    port: int = PORTS["mqtt"]
    tls: bool = False

    @classmethod
    def parse(cls, text: str) -> "Address":
        """No message repeats the text, which may hold a password."""
        if "@" in text:
            raise EupneaError(f"A broker's address takes no user or password. Use {USER} and {PASSWORD}, or a file.")
        wrong = EupneaError("A broker's address is mqtt://HOST:PORT, or mqtts://HOST:PORT with TLS.")
        try:
            parts = urlsplit(text.strip())
            host, port = parts.hostname or "", parts.port
        except ValueError:
            raise wrong from None
        extra = parts.path.strip("/") or parts.query or parts.fragment
        if parts.scheme not in PORTS or not _HOST.fullmatch(host) or port == 0 or extra:
            raise wrong
        tls = parts.scheme == "mqtts"
        # What is sent in the clear must not depend on what a name server says that localhost is.
        return cls("127.0.0.1" if host == "localhost" and not tls else host, port or PORTS[parts.scheme], tls)

    @property
    def loopback(self) -> bool:
        try:
            return ipaddress.ip_address(self.host).is_loopback
        except ValueError:
            return self.host == "localhost"

    def __str__(self) -> str:
        return f"mqtt{'s' * self.tls}://{f'[{self.host}]' if ':' in self.host else self.host}:{self.port}"


@dataclass(frozen=True)
class Login:
    """All that a connection needs. One that would be unsafe cannot be made."""

    address: Address
    user: str = ""
    password: str = field(default="", repr=False)
    ca: str = field(default="", repr=False)
    """The certificates to trust, as PEM, in place of the system's."""

    def __post_init__(self) -> None:
        if not self.address.loopback and not self.address.tls:
            raise EupneaError(f"{self.address.host} is not this computer, so it needs TLS. Use mqtts://HOST:PORT.")
        if bool(self.user) != bool(self.password):
            raise EupneaError("The broker's credentials need both a user and a password.")
        if not self.address.loopback and not self.user:
            raise EupneaError(
                f"{self.address.host} is not this computer, so it needs credentials. "
                f"Give a credentials file, or set {USER} and {PASSWORD}."
            )
        if not all(word.isprintable() and len(word) <= 256 for word in (self.user, self.password)):
            raise EupneaError("The broker's user and password are at most 256 printable characters each.")
        if self.address.tls and self.ca:
            self.tls_context()

    def tls_context(self) -> ssl.SSLContext:
        """It verifies the certificate and the host's name, and nothing turns that off."""
        try:
            context = ssl.create_default_context(cadata=self.ca or None)
        except (ssl.SSLError, TypeError, ValueError):
            raise EupneaError("The certificate to trust the broker by cannot be read. It must be PEM.") from None
        context.minimum_version = ssl.TLSVersion.TLSv1_2
        return context


def broker_folder() -> Path:
    return data_folder() / "broker"


def credentials_file(folder: Path, user: str) -> Path:
    return folder / "credentials" / f"{user}.toml"


def find_login(broker: str, user: str, file: Path | None = None) -> Login:
    """From the file; else the environment; else what `eupnea broker` issued to `user` for this very address."""
    address = Address.parse(broker)
    if file is None and (os.environ.get(USER) or os.environ.get(PASSWORD)):
        return Login(address, os.environ.get(USER, ""), os.environ.get(PASSWORD, ""), _named_ca())
    if file is not None:
        found = read_credentials(file.expanduser())
    else:
        issued = credentials_file(broker_folder(), user)
        found = read_credentials(issued) if issued.is_file() else {}
        if found.get("broker") != str(address):
            found = {}
    return Login(address, found.get("user", ""), found.get("password", ""), found.get("ca") or _named_ca())


def read_credentials(path: Path) -> dict[str, str]:
    try:
        found = tomllib.loads(read_small(path, private=True))
    except (tomllib.TOMLDecodeError, RecursionError):
        found = {}
    if not all(isinstance(value, str) for value in found.values()) or not found.keys() >= {"user", "password"}:
        raise EupneaError(f'{path} is no credentials file. It needs the lines user = "..." and password = "...".')
    return found


def read_small(path: Path, *, private: bool = False) -> str:
    try:
        about = path.stat()
        if not stat.S_ISREG(about.st_mode) or about.st_size > LARGEST_FILE:
            raise EupneaError(f"{path} is not a file of at most {LARGEST_FILE // 1024} KiB.")
        if private and os.name == "posix" and about.st_mode & 0o077:
            raise EupneaError(f"Other users can open {path}. Make it yours alone, with chmod 600.")
        return path.read_text("utf-8", errors="replace")
    except OSError as error:
        raise EupneaError(f"{path} cannot be read: {error.strerror}.") from None


def _named_ca() -> str:
    return read_small(Path(name)) if (name := os.environ.get(CA)) else ""
