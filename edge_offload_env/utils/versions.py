"""The versions of stored formats."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

from .errors import InputError


class NewerFormatError(InputError):
    """A later release wrote this, so it is not damaged, and must not be replaced."""


class Format(NamedTuple):
    """A stored format, and the newest version of it that this release knows."""

    name: str | None  # None where files do not state it
    version: int

    def header(self) -> dict[str, Any]:
        """The entries with which a stored record starts."""
        return ({"format": self.name} if self.name else {}) | {"version": self.version}

    def check(self, record: Any) -> int:
        """The version of a stored record, if this release can read it."""
        if not isinstance(record, Mapping) or (self.name and record.get("format") != self.name):
            raise InputError(f'its format is not "{self.name}"')
        version = record.get("version")
        if type(version) is not int or version < 1:
            raise InputError(f"its version must be a whole number such as 1, not {version!r}")
        if version > self.version:
            raise NewerFormatError(
                f"It has format version {version}, but this release reads up to version "
                f"{self.version}. Upgrade edge-offload-env."
            )
        return version


@contextmanager
def reading(source: object, way_out: str) -> Iterator[None]:
    """Turn whatever goes wrong while a stored record is read into an error that names `source`."""
    try:
        yield
    except NewerFormatError as error:
        raise NewerFormatError(f"{source}: {error}") from None
    except (PermissionError, MemoryError):
        raise
    except Exception as error:  # zipfile, zlib, NumPy and JSON each have their own kinds
        cause = f"{error} is missing" if isinstance(error, KeyError) else str(error).rstrip(".")
        raise InputError(
            f"{source} is damaged, or is not from edge-offload ({cause}). {way_out}"
        ) from error
