"""Digests of the resources and the calendar that a plan was made for. Rescheduling compares them with today's."""

import hashlib
from typing import Any

from evo_sched.model.instance import Instance


def digests_of(instance: Instance) -> dict[str, str]:
    document = instance.document
    calendar = instance.document.calendar
    resources = [sorted(map(str, getattr(instance, kind, None) or ())) for kind in ("machines", "operators")]
    if calendar is None:
        return {"resources": _digest(resources)}
    pauses = [] if document.is_elapsed else [document.table(name).rows for name in ("shifts", "holidays")]
    return {"resources": _digest(resources), "calendar": _digest([calendar.start, calendar.unit, pauses])}


def _digest(value: Any) -> str:
    return hashlib.sha256(ascii(value).encode()).hexdigest()[:12]
