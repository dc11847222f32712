"""Hashes content, so that unchanged inputs and cases can be recognised."""

import dataclasses
import hashlib
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np
import polars as pl
from pydantic import BaseModel

from hinterland.inputs.columns import PLACE
from hinterland.inputs.settings.base import ModelSection


def fingerprint(*values: Any) -> str:
    """Returns a short hash of the values, which may be frames, arrays, settings, dataclasses or containers of those."""
    digest = hashlib.sha256()
    for part in _parts(values):
        digest.update(len(part).to_bytes(8, "big") + part)
    return digest.hexdigest()[:24]


def content_hash(rows: pl.DataFrame) -> str:
    """Returns a hash of a table's values that depends neither on the order of its rows nor on the file that they came
    from.
    """
    return fingerprint(np.sort(rows.drop(PLACE, strict=False).hash_rows(seed=0).to_numpy()))


def _parts(value: Any) -> Iterator[bytes]:
    if isinstance(value, pl.DataFrame):
        yield repr(value.schema).encode()
        yield value.hash_rows(seed=0).to_numpy().tobytes() if value.height else b""
    elif isinstance(value, np.ndarray):
        yield repr((value.shape, value.dtype)).encode()
        yield value.tobytes()
    elif isinstance(value, ModelSection):  # The setting `recommend` changes no plan, so it is left out.
        yield value.model_dump_json(exclude={"recommend"}).encode()
    elif isinstance(value, BaseModel):
        yield value.model_dump_json().encode()
    elif dataclasses.is_dataclass(value):
        fields = [field.name for field in dataclasses.fields(value) if field.compare]
        yield from _parts({name: getattr(value, name) for name in fields})
    elif isinstance(value, Mapping | list | tuple):
        yield f"[{len(value)}".encode()
        for item in value.items() if isinstance(value, Mapping) else value:
            yield from _parts(item)
    else:
        yield repr(value).encode()
