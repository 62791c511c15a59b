"""Runs a Mosquitto from a folder of its own, which holds its accounts and its certificate."""

import ipaddress
import os
import secrets
import signal
import socket
import ssl
import subprocess
import sys
import time
import tomllib
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import tomli_w
from filelock import FileLock, Timeout

from ...core.errors import EupneaError
from ...storage.exports.writing import write_whole
from .address import CENTRAL, Address, Login, check_label, credentials_file, read_credentials, read_small
from .mosquitto import CERTIFICATE_DAYS as CERTIFICATE_DAYS
from .mosquitto import LARGEST_PACKET as LARGEST_PACKET
from .mosquitto import configuration, find_mosquitto, hashed, make_certificate, rights

START_S = 10.0
_MINDER = "import os, signal, sys; os.read(0, 1); os.kill(int(sys.argv[1]), signal.SIGTERM)"
"""Ends Mosquitto when its own input closes, which the system sees to even if this program is killed."""


class Broker:
    def __init__(self, folder: Path) -> None:
        self.folder = folder.expanduser().absolute()
        self._process: subprocess.Popen[bytes] | None = None
        self._minder: subprocess.Popen[bytes] | None = None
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
        if self._minder is not None:  # First, since Mosquitto's process id may be given out again.
            self._minder.kill()
            self._minder.communicate()
            self._minder = None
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
        trusted = ""
        if address.tls and own:
            self._write("own.crt", read_small(own[0]))
            self._write("own.key", read_small(own[1]))
            trusted = read_small(ca) if ca else ""
        elif address.tls:
            trusted = self._self_signed(address.host)
        self._write("mosquitto.conf", configuration(address, "own" if own else "made"))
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
        minder = [sys.executable, "-I", "-S", "-c", _MINDER, str(self._process.pid)]
        self._minder = subprocess.Popen(
            minder, stdin=subprocess.PIPE, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, start_new_session=True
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
            make_certificate(self.folder, host)
            self._write("made.host", host)
        return ssl.DER_cert_to_PEM_cert(ssl.PEM_cert_to_DER_cert(read_small(certificate)))

    def _enrol(self, user: str) -> None:
        accounts = self._accounts()
        if user not in accounts:
            accounts[user] = hashed(password := secrets.token_urlsafe(24))
            self._issue(user, password)
        self._write_accounts(accounts)

    def _issue(self, user: str, password: str) -> None:
        fields = {"broker": str(self.address), "user": user, "password": password, "ca": self._settings().get("ca", "")}
        self._write(credentials_file(self.folder, user), tomli_w.dumps(fields, multiline_strings=True))

    def _write_accounts(self, accounts: dict[str, str]) -> None:
        self._write("acl", rights(accounts))  # First, since a change of the passwords is what has both read again.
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
        write_whole(self.folder / name, [text.encode()])

    @contextmanager
    def _changing(self) -> Iterator[None]:
        try:
            self.folder.mkdir(mode=0o700, parents=True, exist_ok=True)
            (self.folder / "credentials").mkdir(mode=0o700, exist_ok=True)
            with FileLock(self.folder / "changing.lock"):
                yield
        except OSError as error:
            raise EupneaError(f"The broker's folder {self.folder} cannot be written: {error.strerror}.") from None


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
