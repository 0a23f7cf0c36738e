"""How a trained model is stored between steps: its dataclass as JSON, in a NumPy archive if it holds arrays."""

import json
import zipfile
from dataclasses import fields, is_dataclass
from pathlib import Path
from types import UnionType
from typing import Any, TypeVar, Union, get_args, get_origin, get_type_hints

import numpy as np
import polars as pl

from pepstrata.errors import InputError
from pepstrata.files.atomic import atomic_path
from pepstrata.tables.schema import SCHEMA_VERSION
from pepstrata.tables.table import Meta

_Model = TypeVar("_Model")
_ARRAY = "$array"
_VERSION_KEYS_OF_FORMAT_2 = ("version", "fragment_model_version")


def model_json(model: object, arrays: dict[str, Any] | None = None) -> str:
    """The model as text. Its arrays go into `arrays` if that is given, and are otherwise written as lists."""
    names: dict[int, str] = {}  # an array that several parts share is stored once

    def plain(value: Any) -> Any:
        if isinstance(value, np.ndarray) and arrays is not None:
            name = names.setdefault(id(value), str(len(names)))
            arrays[name] = value
            return {_ARRAY: name}
        if isinstance(value, Meta):
            return value.to_json()
        if is_dataclass(value):
            return {field.name: getattr(value, field.name) for field in fields(value)}
        return value.to_list() if isinstance(value, pl.Series) else value.tolist()

    return json.dumps({"schema_version": SCHEMA_VERSION, **plain(model)}, default=plain)


def model_from_json(kind: type[_Model], text: str | bytes, arrays: dict[str, Any] | None = None) -> _Model:
    """The inverse of `model_json`. Raises ValueError or TypeError for anything but a model of this kind."""
    stored = json.loads(text, object_hook=lambda value: (arrays or {}).get(str(value.get(_ARRAY)), value))
    if not isinstance(stored, dict) or stored.keys().isdisjoint(("schema_version", *_VERSION_KEYS_OF_FORMAT_2)):
        raise ValueError("not a model")
    if stored.pop("schema_version", 2) > SCHEMA_VERSION:
        raise ValueError("a newer format")
    model: _Model = _typed(kind, {key: value for key, value in stored.items() if key not in _VERSION_KEYS_OF_FORMAT_2})
    return model


def write_model(model: object, path: Path) -> None:
    """Store a dataclass of plain values, arrays, text series and other such dataclasses, atomically."""
    arrays: dict[str, Any] = {}
    text = model_json(model, arrays).encode()
    with atomic_path(path) as partial, partial.open("wb") as file:
        if arrays:
            np.savez(file, json=np.frombuffer(text, np.uint8), **arrays)
        else:
            file.write(text)


def read_model(kind: type[_Model], path: Path, command: str) -> _Model:
    """Open a model of this dataclass. `command` is the one that writes it, for the message if it is none."""
    try:
        with path.open("rb") as file:
            is_archive = file.read(2) == b"PK"
            file.seek(0)
            if not is_archive:
                return model_from_json(kind, file.read())
            with np.lib.npyio.NpzFile(file) as archive:
                arrays = dict(archive)
        return model_from_json(kind, arrays["json"].tobytes(), arrays)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror or error}). Check the path.") from None
    except (zipfile.BadZipFile, ValueError, KeyError, TypeError, AttributeError):
        raise InputError(f"{path}: not a model that this pepstrata can read. Make one with `{command}`.") from None


def _typed(kind: Any, value: Any) -> Any:
    """A value from JSON as the type that its field declares."""
    origin, arguments = get_origin(kind), get_args(kind)
    if value is None:
        return None
    if origin in (Union, UnionType):
        return _typed(arguments[0], value)
    if kind is Meta:
        return Meta.from_json(value, Path("the model"))
    if kind is pl.Series:
        return pl.Series(values=value, dtype=pl.String)
    if np.ndarray in (kind, origin) or get_origin(getattr(origin, "__value__", None)) is np.ndarray:
        return np.asarray(value)
    if isinstance(kind, type) and is_dataclass(kind):
        declared = get_type_hints(kind)
        return kind(**{name: _typed(declared[name], part) for name, part in value.items()})
    if origin is dict:
        return {int(key) if arguments[0] is int else key: _typed(arguments[1], part) for key, part in value.items()}
    if origin is list:
        return [_typed(arguments[0], part) for part in value]
    return tuple(value) if origin is tuple else value
