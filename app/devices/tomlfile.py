"""Reads a TOML file that a person wrote, and says in plain words what is wrong with it."""

import tomllib
from importlib.resources import files
from os.path import isfile
from pathlib import Path
from typing import Any, TypeVar

from pydantic import BaseModel, ConfigDict, ValidationError

from ..core.errors import EupneaError

LARGEST_BYTES = 100_000


class Table(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)


T = TypeVar("T", bound=Table)


def shipped(kind: str) -> list[str]:
    """The names of the files of this kind that come with the program."""
    folder = files("eupnea.resources") / f"{kind}s"
    return sorted(entry.name.removesuffix(".toml") for entry in folder.iterdir() if entry.name.endswith(".toml"))


def headings(kind: str) -> dict[str, dict[str, Any]]:
    """By name, what each shipped file says before its first table. A list needs no more, and is made much sooner."""
    folder = files("eupnea.resources") / f"{kind}s"
    texts = {name: (folder / f"{name}.toml").read_text("utf-8") for name in shipped(kind)}
    return {name: tomllib.loads(text.partition("\n[")[0]) for name, text in texts.items()}


def load(model: type[T], kind: str, name: str) -> T:
    """One that ships with the program, or a file of the user's own."""
    if name in shipped(kind):
        content = (files("eupnea.resources") / f"{kind}s" / f"{name}.toml").read_bytes()
    elif isfile(name):  # noqa: PTH113  Unlike Path's, it is False for a name that is too long to be a file's.
        try:
            with Path(name).open("rb") as file:
                content = file.read(LARGEST_BYTES + 1)
        except OSError as error:
            raise EupneaError(f"Cannot read the {kind} {name}: {error.strerror}.") from None
    else:
        raise EupneaError(
            f"There is no {kind} called {name!r}. Give a TOML file, or one of: {', '.join(shipped(kind))}."
        )
    if len(content) > LARGEST_BYTES:
        raise EupneaError(f"The {kind} {name} is larger than the limit of {LARGEST_BYTES // 1000} kB.")
    try:
        text = content.decode("utf-16" if content[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8-sig")
        fields = tomllib.loads(text)
    except UnicodeDecodeError:
        raise EupneaError(f"The {kind} {name} is not Unicode text. Save it as UTF-8.") from None
    except tomllib.TOMLDecodeError as error:
        raise EupneaError(f"The {kind} {name} is not valid TOML: {error}.") from None
    except RecursionError:
        raise EupneaError(f"The {kind} {name} is nested too deeply to be read.") from None
    except ValueError:  # An integer with thousands of digits.
        raise EupneaError(f"The {kind} {name} holds a number that is too long.") from None
    return checked(model, fields, f"the {kind} {name}")


def checked(model: type[T], fields: dict[str, Any], where: str) -> T:
    try:
        return model.model_validate(fields)
    except ValidationError as error:
        raise EupneaError(f"In {where}, {(why := _explain(error))}{'' if why.endswith(('.', '?')) else '.'}") from None


def _explain(error: ValidationError) -> str:
    """A misspelt field is also a missing one, and its misspelling is the more use to hear about."""
    first = min(error.errors(), key=lambda one: one["type"] != "extra_forbidden")
    where = ".".join(str(part + 1 if isinstance(part, int) else part) for part in first["loc"])
    if first["type"] == "extra_forbidden":
        return f"there is no field called {where}"
    if first["type"] == "missing":
        return f"{where} is missing"
    message = first["msg"].removeprefix("Value error, ").replace("Input should", "it must", 1)
    return f"{where}: {message}" if where else message
