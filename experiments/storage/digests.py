"""Short fingerprints, which tell one experiment from another."""

import hashlib
import json
from typing import Any


def digest(data: Any) -> str:
    """A short fingerprint of JSON data."""
    return hashlib.sha256(json.dumps(data, sort_keys=True, default=str).encode()).hexdigest()[:16]
