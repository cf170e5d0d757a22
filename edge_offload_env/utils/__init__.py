"""What every layer shares: errors, paths, files, limits, format versions and plug-in loading."""

from .errors import (
    InputError,
    ModelError,
    ScenarioWarning,
    UnknownKeywordError,
    describe_exception,
    unknown_name,
    warn_ignored,
)
from .extras import require
from .files import DRAFTS, LOCK, check_folder, new_draft, sole_use, write_atomically
from .limits import (
    MAX_CLIENTS,
    MAX_FILE_BYTES,
    MAX_LINKS_IN_BATCH,
    MAX_LINKS_PER_CLIENT,
    MAX_SERVERS,
    MAX_SLOTS,
    MAX_WORLDS,
    check_count,
)
from .paths import OWN_PACKAGES, FilePath, is_installed, user_path
from .plugins import code_digest, load_class, load_object
from .sources import digest, plugin_source
from .values import (
    assignments,
    combinations,
    counted,
    fingerprint,
    gather,
    parse_value,
    plain_data,
    value_text,
)
from .versions import Format, NewerFormatError, reading

__all__ = [
    "DRAFTS",
    "LOCK",
    "MAX_CLIENTS",
    "MAX_FILE_BYTES",
    "MAX_LINKS_IN_BATCH",
    "MAX_LINKS_PER_CLIENT",
    "MAX_SERVERS",
    "MAX_SLOTS",
    "MAX_WORLDS",
    "OWN_PACKAGES",
    "FilePath",
    "Format",
    "InputError",
    "ModelError",
    "NewerFormatError",
    "ScenarioWarning",
    "UnknownKeywordError",
    "assignments",
    "check_count",
    "check_folder",
    "code_digest",
    "combinations",
    "counted",
    "describe_exception",
    "digest",
    "fingerprint",
    "gather",
    "is_installed",
    "load_class",
    "load_object",
    "new_draft",
    "parse_value",
    "plain_data",
    "plugin_source",
    "reading",
    "require",
    "sole_use",
    "unknown_name",
    "user_path",
    "value_text",
    "warn_ignored",
    "write_atomically",
]
