"""Where the resources, protocols and manual are: in the package in a wheel, beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
_ROOT = _PACKAGE if (_PACKAGE / "resources").is_dir() else _PACKAGE.parent

RESOURCES = _ROOT / "resources"
PROTOCOLS = _ROOT / "protocols"
DOCS = _ROOT / "docs"
