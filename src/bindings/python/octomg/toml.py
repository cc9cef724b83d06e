"""Writes a dict as TOML, so that it is read by the same code as a case file."""

import numbers
import os
from collections.abc import Iterable, Mapping
from typing import Any


def _quoted(text: str) -> str:
    escaped = (f"\\u{ord(c):04x}" if c < " " or c in '"\\\x7f' else c for c in text)
    return f'"{"".join(escaped)}"'


def _pairs(table: Mapping[Any, Any]) -> list[str]:
    return [f"{_quoted(str(key))} = {value_of(v)}" for key, v in table.items() if v is not None]


def value_of(value: Any) -> str:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, str | bytes | os.PathLike):
        return _quoted(os.fsdecode(value))
    if isinstance(value, Mapping):
        return f"{{{', '.join(_pairs(value))}}}"
    if isinstance(value, Iterable):
        return f"[{', '.join(map(value_of, value))}]"
    raise TypeError(f"a case holds numbers, strings, lists and dicts, and not {value!r}")


def document(table: Mapping[Any, Any]) -> str:
    return "\n".join(_pairs(table))
