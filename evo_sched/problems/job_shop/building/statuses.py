"""The words in which people say whether work is still to do."""

from evo_sched.reading.headers.words import folded

OPEN, DONE = "open", "done"
_WORDS = {
    DONE: "done, finished, complete, completed, closed, shipped, delivered, erledigt, fertig, 완료, 完了",
    "cancelled": "cancelled, canceled, cancel, void, deleted, storniert, 취소, 取消, キャンセル",
    OPEN: "open, new, planned, released, firm, scheduled, pending, to do, not started, waiting, ready, queued, active, "
    "offen, geplant, freigegeben, 대기, 未着手",
}
_STATUSES = {folded(word): status for status, words in _WORDS.items() for word in words.split(", ")}


def status_of(word: str) -> str | None:
    """Done, cancelled or open. None for a word that could mean more than one of them, such as "on hold"."""
    return _STATUSES.get(folded(word))
