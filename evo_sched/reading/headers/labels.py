"""Headers of columns that only describe their rows, such as a customer or a remark."""

from evo_sched.reading.headers.words import header_in
from evo_sched.reading.tables.words import IDENTIFYING

_DESCRIBING = (
    "customer client buyer kunde 고객 顧客 得意先 name title "
    "description desc descr text bezeichnung beschreibung 설명 説明 "
    "comment note remark memo bemerkung kommentar notiz 비고 備考 reason grund drawing zeichnung revision rev project "
    "planner salesperson contact address city country email phone po reference manufacturer serial"
)
_DESCRIBED = "job order operation op step task machine part product item work center centre short long sale purchase"


def is_label(header: str) -> bool:
    words = header_in(header).words
    describing = set(_DESCRIBING.split())
    return bool(words & describing) and words <= describing | {*_DESCRIBED.split(), *IDENTIFYING.split()}
