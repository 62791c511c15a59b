"""A Mosquitto's folder: its configuration, its accounts and its certificate."""

import base64
import hashlib
import ipaddress
import os
import secrets
import shutil
import signal
import socket
import ssl
import subprocess
import time
import tomllib
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import tomli_w
from filelock import FileLock, Timeout

from ...core.errors import EupneaError
from .address import CENTRAL, Address, Login, check_label, credentials_file, read_credentials, read_small
from .wire import LARGEST_PAYLOAD, ROOT

LARGEST_PACKET = 4 * LARGEST_PAYLOAD
"""Above the central station's limit, so that it sees and counts what is merely too large."""
CERTIFICATE_DAYS = 825
START_S = 10.0
_ROUNDS = 101
"""Mosquitto's own. A password here is 192 random bits, which no number of rounds would make harder to guess."""


def find_mosquitto() -> str:
    places = os.pathsep.join((os.environ.get("PATH", ""), "/usr/sbin", "/usr/local/sbin", "/opt/homebrew/sbin"))
    if found := shutil.which("mosquitto", path=places):
        return found
    raise EupneaError("Mosquitto is not installed. On Debian or Ubuntu: sudo apt install mosquitto.")


class Broker:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.expanduser().absolute()
        self._process: subprocess.Popen[bytes] | None = None
        self._loaded: dict[str, str] = {}
        self._running = FileLock(self.folder / "running.lock")
        self.log = self.folder / "mosquitto.log"

    @property
    def address(self) -> Address:
        """The one that it was last started on."""
        return Address.parse(self._settings().get("broker", str(Address())))

    @property
    def beds(self) -> list[str]:
        return sorted(user for user in self._accounts() if user != CENTRAL)

    def add_bed(self, label: str) -> Path:
        """Returns its credentials file. A bed that has an account keeps it."""
        if check_label(label).lower() == CENTRAL:
            raise EupneaError(f"{CENTRAL} is the central station's account. Give the bed another label.")
        with self._changing():
            if twin := next((one for one in self.beds if one != label and one.lower() == label.lower()), None):
                raise EupneaError(f"There is a bed called {twin} already.")
            self._enrol(label)
        return credentials_file(self.folder, label)

    def remove_bed(self, label: str) -> None:
        if label not in self.beds:
            raise EupneaError(f"The broker has no bed called {label!r}. It has: {', '.join(self.beds) or 'none'}.")
        with self._changing():
            self._write_accounts({user: secret for user, secret in self._accounts().items() if user != label})
            credentials_file(self.folder, label).unlink(missing_ok=True)

    def start(self, address: Address, own: tuple[Path, Path] | None = None, ca: Path | None = None) -> None:
        """`own` is a certificate and its key, and `ca` who signed it. Without them, TLS gets one made here."""
        Login(address, CENTRAL, "-")  # It refuses what no bed would connect to.
        program = find_mosquitto()
        with self._changing():
            try:
                self._running.acquire(timeout=0)
            except Timeout:
                raise EupneaError(f"A broker is running from {self.folder} already, at {self.address}.") from None
            try:
                _check_free(address)
                self._configure(address, own, ca)
                self._launch(program, address)
            except BaseException:
                self.stop()
                raise

    @property
    def pid(self) -> int | None:
        """None unless it is running."""
        return self._process.pid if self._process and self._process.poll() is None else None

    def follow_accounts(self) -> None:
        """Have a running broker take up the beds that were added or removed since."""
        if self._process and hasattr(signal, "SIGHUP") and (accounts := self._accounts()) != self._loaded:
            self._loaded = accounts
            self._process.send_signal(signal.SIGHUP)

    def stop(self) -> None:
        if self._process is not None:
            self._process.terminate()
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(5)
            self._process.kill()
            self._process.wait()
        self._running.release()

    def last_words(self) -> str:
        with suppress(OSError), self.log.open("rb") as log:
            log.seek(max(0, self.log.stat().st_size - 400))
            return " ".join(line.partition(": ")[2] for line in log.read().decode(errors="replace").splitlines()[-2:])
        return ""

    def _configure(self, address: Address, own: tuple[Path, Path] | None, ca: Path | None) -> None:
        lines = [
            "# Written by `eupnea broker` each time that it starts. Paths are relative to this folder.",
            f"listener {address.port} {address.host}",
        ]
        trusted = ""
        if address.tls:
            if own:
                self._write("own.crt", read_small(own[0]))
                self._write("own.key", read_small(own[1]))
                trusted = read_small(ca) if ca else ""
            else:
                trusted = self._self_signed(address.host)
            name = "own" if own else "made"
            lines += [f"certfile {name}.crt", f"keyfile {name}.key", "tls_version tlsv1.2"]
        lines += [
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
        self._write("mosquitto.conf", "\n".join([*lines, ""]))
        self._write("broker.toml", tomli_w.dumps({"broker": str(address), "ca": trusted}))
        for user in (CENTRAL, *self.beds):
            if (path := credentials_file(self.folder, user)).exists():
                self._issue(user, read_credentials(path)["password"])
        self._enrol(CENTRAL)

    def _launch(self, program: str, address: Address) -> None:
        self._loaded = self._accounts()
        with self.log.open("wb") as log:
            self._process = subprocess.Popen(
                [program, "-c", "mosquitto.conf"], cwd=self.folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log
            )
        until_s = time.monotonic() + START_S
        while self.pid and time.monotonic() < until_s:
            with suppress(OSError), socket.create_connection((address.host, address.port), 1):
                time.sleep(0.05)  # It listens a moment before it reads its certificate.
                if self.pid:
                    return
            time.sleep(0.02)
        raise EupneaError(f"Mosquitto did not start: {self.last_words()} See {self.log}.")

    def _self_signed(self, host: str) -> str:
        """Each credentials file carries it, and trusts nothing else. It is kept for as long as the host is."""
        certificate, made_for = self.folder / "made.crt", self.folder / "made.host"
        if not (certificate.exists() and made_for.exists() and read_small(made_for) == host):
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
                subprocess.run(command.split(), cwd=self.folder, check=True, capture_output=True, timeout=30)
            except (OSError, subprocess.SubprocessError):
                raise EupneaError(
                    "openssl could not make a certificate. Install it, or use --cert and --key."
                ) from None
            self._write("made.host", host)
        return ssl.DER_cert_to_PEM_cert(ssl.PEM_cert_to_DER_cert(read_small(certificate)))

    def _enrol(self, user: str) -> None:
        accounts = self._accounts()
        if user not in accounts:
            password, salt = secrets.token_urlsafe(24), secrets.token_bytes(12)
            key = hashlib.pbkdf2_hmac("sha512", password.encode(), salt, _ROUNDS)
            accounts[user] = f"$7${_ROUNDS}${base64.b64encode(salt).decode()}${base64.b64encode(key).decode()}"
            self._issue(user, password)
        self._write_accounts(accounts)

    def _issue(self, user: str, password: str) -> None:
        fields = {"broker": str(self.address), "user": user, "password": password, "ca": self._settings().get("ca", "")}
        self._write(credentials_file(self.folder, user), tomli_w.dumps(fields, multiline_strings=True))

    def _write_accounts(self, accounts: dict[str, str]) -> None:
        self._write("acl", _rights(accounts))  # First, since a change of the passwords is what has both read again.
        self._write("passwords", "".join(f"{user}:{secret}\n" for user, secret in accounts.items()))

    def _accounts(self) -> dict[str, str]:
        path = self.folder / "passwords"
        lines = read_small(path).splitlines() if path.exists() else []
        return {user: secret for user, _, secret in (line.partition(":") for line in lines) if secret}

    def _settings(self) -> dict[str, str]:
        path = self.folder / "broker.toml"
        try:
            return {key: str(value) for key, value in tomllib.loads(read_small(path) if path.exists() else "").items()}
        except tomllib.TOMLDecodeError:
            raise EupneaError(f"{path} is damaged. Delete it, and start the broker with its address.") from None

    def _write(self, name: str | Path, text: str) -> None:
        path = self.folder / name
        fresh = path.with_name(f".{path.name}.new")
        with open(fresh, "w", encoding="utf-8", opener=lambda file, flags: os.open(file, flags, 0o600)) as out:
            out.write(text)
        fresh.replace(path)

    @contextmanager
    def _changing(self) -> Iterator[None]:
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            (self.folder / "credentials").mkdir(mode=0o700, exist_ok=True)
            with FileLock(self.folder / "changing.lock"):
                yield
        except OSError as error:
            raise EupneaError(f"The broker's folder {self.folder} cannot be written: {error.strerror}.") from None


def _rights(users: Iterable[str]) -> str:
    """Whatever is not granted is refused: a bed reads nothing, and the central station writes nothing."""
    grants = {user: f"read {ROOT}/#" if user == CENTRAL else f"write {ROOT}/{user}/#" for user in users}
    return "".join(f"user {user}\ntopic {grant}\n\n" for user, grant in grants.items())


def _check_free(address: Address) -> None:
    """Or whatever else listens there would be taken for the new broker."""
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    with suppress(ValueError):
        if ipaddress.ip_address(address.host).is_unspecified:
            raise EupneaError("Give the name or the address by which the beds reach this computer.")
    try:
        socket.create_server((address.host, address.port), family=family).close()
    except OSError as error:
        why = os.strerror(error.errno) if error.errno and error.errno > 0 else "this computer has no such name"
        raise EupneaError(f"The broker cannot listen at {address}: {why}. Give another with --listen.") from None
