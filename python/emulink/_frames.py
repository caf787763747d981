"""Turns tables and arguments into the engine's frames, and back."""

import json
import math
import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from ._errors import InputError

Parts = dict[str, Any]


def plain(value: Any) -> Any:
    """The same as JSON can hold it. What it cannot becomes text, of which the engine then says what is wrong."""
    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, Mapping) or (isinstance(value, pd.Series) and value.index.inferred_type == "string"):
        return {str(key): plain(item) for key, item in value.items()}
    if hasattr(value, "tolist"):
        return plain(value.tolist())
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real):
        return float(value) if math.isfinite(value) else json.dumps(float(value))
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    return [plain(item) for item in value] if isinstance(value, Iterable) else str(value)


def as_table(table: Any) -> pd.DataFrame:
    """A DataFrame with text for its columns' names, from whatever pandas takes. Lone values make one row."""
    if isinstance(table, pd.Series) or (isinstance(table, Mapping) and all(map(np.isscalar, table.values()))):
        table = [dict(table)]
    for name, cells in table.items() if isinstance(table, Mapping) else ():
        if getattr(cells, "ndim", 1) > 1:
            raise InputError(f"'{name}' is a matrix. Give its columns one by one, as {name}_1, {name}_2 and so on.")
    try:
        frame = pd.DataFrame(dict(table) if isinstance(table, Mapping) else table)
    except (TypeError, ValueError) as error:
        raise InputError(f"A table must be a DataFrame, a dict of columns of one length, or a path: {error}") from None
    return frame.set_axis([str(name) for name in frame.columns], axis=1)


def pack(header: Mapping[str, Any], parts: Parts) -> tuple[bytes, bytes]:
    listed: list[dict[str, Any]] = []
    pieces: list[bytes] = []
    for name, part in parts.items():
        if isinstance(part, bytes):
            listed.append({"name": name, "bytes": len(part)})
            pieces.append(part)
        else:
            columns = [_pack_column(column, cells, pieces) for column, cells in part.items()]
            listed.append({"name": name, "rows": len(part), "columns": columns})
    if sum(map(len, pieces)) >= 2**31:
        raise InputError("The table takes over 2 GiB. Give fewer rows at a time.")
    return json.dumps({**plain(header), "parts": listed}).encode(), b"".join(pieces)


def unpack(header: bytearray, payload: bytearray) -> dict[str, Any]:
    """The header, with DataFrames and bytes by name under ``parts``."""
    frame: dict[str, Any] = json.loads(header)
    parts: Parts = {}
    at = 0
    for part in frame["parts"]:
        if "bytes" in part:
            parts[part["name"]] = bytes(payload[at : at + part["bytes"]])
            at += part["bytes"]
            continue
        columns = {}
        for column in part["columns"]:
            if "text" in column:
                columns[column["name"]] = np.array([cell or None for cell in column["text"]], dtype=object)
            else:
                columns[column["name"]] = np.frombuffer(payload, np.float64, part["rows"], at)
                at += 8 * part["rows"]
        parts[part["name"]] = pd.DataFrame(columns)
    return frame | {"parts": parts}


def _pack_column(name: str, cells: "pd.Series[Any]", pieces: list[bytes]) -> dict[str, Any]:
    if pd.api.types.infer_dtype(cells) in ("floating", "integer", "mixed-integer-float", "decimal", "empty"):
        pieces.append(cells.to_numpy(np.float64, na_value=np.nan).tobytes())
        return {"name": name}
    _refuse_compound(name, cells)
    text = [None if absent else _class(cell) for cell, absent in zip(cells, cells.isna(), strict=True)]
    return {"name": name, "text": text}


def _refuse_compound(name: str, cells: "pd.Series[Any]") -> None:
    """Such cells would otherwise become text, and so each a class of its own."""
    for cell in cells:
        if isinstance(cell, complex | np.complexfloating):
            raise InputError(
                f"'{name}' holds complex numbers, which are not taken. "
                f"Give their real and imaginary parts as two columns, such as {name}_re and {name}_im."
            )
        if isinstance(cell, np.ndarray | list | pd.Series):
            raise InputError(
                f"Each cell of '{name}' is an array, but must be one number. "
                f"Take the number out, or give a column for each, as {name}_1, {name}_2 and so on."
            )


def _class(cell: Any) -> str:
    """The class 2.0 is the class 2, as it is in a file."""
    return str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell)
