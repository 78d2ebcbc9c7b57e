"""What a header says: its words and its unit, and which column those could name.

A header has a sense if it holds one of that sense's own words, and every other word in it may go with them. So
`Run time (min)` and `std_cycle_hours` are times, while `Actual time` and `Time left` are nothing, and get a note.
"""

import re
import unicodedata
from functools import lru_cache
from typing import NamedTuple

from evo_sched.io.units import PER_PIECE, SECONDS

_LONGEST_HEADER = 200
_BRACKETS = re.compile(r"\(([^()]*)\)|\[([^\[\]]*)\]")
_PER_JOB = re.compile(r"(?:/|\bper )\s*(?:lot|batch|order|job|op|operation)\b")
_GLUED = re.compile(r"\b(set|change|run|work)[ _-](up|over)\b")
_NO_UNIT_WHEN_BARE = {"m", "d", "day", "tag", "std", "week", "일", "日", "시간", "時間"}
"""Outside brackets, these are more often something else."""
_FILLERS = frozenset(("the", "of", "in", "on", "at", "for", "planned", "plan", "std", "standard", "est", "estimated"))
_IDENTIFYING = "id no nr num number code ref key name 번호 番号"
_LASTING = "time duration zeit dauer 시간 時間"
_DATED = "date time datum day by"


class Header(NamedTuple):
    words: frozenset[str]
    remarks: frozenset[str]
    """The words in brackets that are no unit."""
    unit: int | None
    """In seconds."""
    is_per_piece: bool


class _Sense(NamedTuple):
    own: frozenset[str]
    allowed: frozenset[str]


def _sense(own: str, company: str = "") -> _Sense:
    return _Sense(frozenset(own.split()), frozenset(f"{own} {company}".split()) | _FILLERS)


_SENSES = {
    "job": _sense(
        "job order wo mo lot workorder auftrag auftragsnummer auftragsnr fertigungsauftrag 작업 작업번호 주문 주문번호 "
        "注文 注文番号 ジョブ",
        f"{_IDENTIFYING} work production prod manufacturing mfg shop",
    ),
    "step": _sense(
        "step operation op opn oper sequence seq layer stage vorgang vorgangsnummer arbeitsgang ag "
        "공정 공정번호 순서 工程",
        "id no nr num number 번호 番号 routing route process task order index",
    ),
    "machine": _sense(
        "machine center centre workcenter workcentre wc workstation station resource equipment asset maschine "
        "arbeitsplatz 설비 설비명 기계 機械 設備",
        f"{_IDENTIFYING} work eligible allowed possible required assigned",
    ),
    "batch_time": _sense("oven furnace batch bake baking", _LASTING),
    "max_time": _sense("max maximum longest", _LASTING),
    "setup_time": _sense(
        "setup changeover preparation prep rüstzeit rüsten ruestzeit 준비 준비시간 셋업 段取 段取り 段取時間",
        f"{_LASTING} machine",
    ),
    "delay": _sense(
        "delay wait waiting transport transfer transit move cooling cool drying curing lag liegezeit wartezeit "
        "transportzeit 대기시간",
        f"{_LASTING} after down",
    ),
    "time": _sense(
        f"{_LASTING} runtime run running cycle processing bearbeitungszeit laufzeit 작업시간 가공시간 소요시간 "
        "作業時間 加工時間",
        "machining process proc operation op machine work production job step task required",
    ),
    "unit_time": _sense("unit piece stückzeit", f"{_LASTING} run cycle processing"),
    "due": _sense(
        "due deadline delivery deliver promised promise ship shipping needed need required requested "
        "termin liefertermin "
        "fällig 납기 납기일 納期",
        f"{_DATED} customer order job finish",
    ),
    "release": _sense(
        "release released ready arrival arrive earliest available availability freigabe 투입일",
        f"{_DATED} material start from order job",
    ),
    "weight": _sense("weight importance", "job order priority tardiness factor"),
    "priority": _sense("priority prio urgency priorität 우선순위 優先度", "job order level class"),
    "quantity": _sense(
        "quantity qty piece pcs unit amount menge stück stückzahl anzahl losgröße 수량 数量",
        "order ordered job lot batch total to make required number no",
    ),
    "product": _sense("product part item article sku artikel teil produkt 품목 품번 제품 品目 品番", _IDENTIFYING),
    "family": _sense("family familie", f"{_IDENTIFYING} product part setup material"),
    "needs": _sense(
        "need predecessor pred depend dependency dependencie require prerequisite after component "
        "wait vorgänger 선행작업",
        "job order id no part preceded by must follow",
    ),
    "operator": _sense(
        "operator worker employee person staff technician machinist mitarbeiter bediener werker 작업자 作業者",
        f"{_IDENTIFYING} required assigned",
    ),
    "fixture": _sense(
        "fixture tool tooling jig mould mold die vorrichtung werkzeug 치구 금형 治具", f"{_IDENTIFYING} required"
    ),
    "mask": _sense("mask reticle", _IDENTIFYING),
    "status": _sense("status state 상태 状態", "job order operation op step"),
    "size": _sense("size"),
    "group": _sense("group pool skill team role gruppe", f"{_IDENTIFYING} machine operator resource"),
    "calendar": _sense("calendar shift kalender schicht", f"{_IDENTIFYING} pattern model"),
    "capacity": _sense("capacity", "batch max oven furnace load"),
    "count": _sense("count copie quantity qty anzahl unit", "machine fixture number no identical"),
    "cost": _sense("cost kosten", "setup changeover"),
    "available": _sense("available availability free", f"{_DATED} from"),
    "probability": _sense("probability", "rework failure"),
    "from": _sense("from previous von", "family product type material"),
    "to": _sense("to next nach", "family product type material"),
    "weekday": _sense("weekday day wochentag tag tage 요일 曜日", "week work working"),
    "date": _sense("date holiday day datum feiertag from start first 날짜 日付"),
    "until": _sense("until till to end last through bis", "date day"),
    "start": _sense("start begin from von beginn 시작 開始", "date time shift down"),
    "end": _sense("end finish to until till bis ende 종료 終了", "date time shift down"),
}
"""Where a header has two senses in one table, the first counts."""
_PHRASES = {
    frozenset(("lot", "size")): "quantity",
    frozenset(("batch", "size")): "quantity",
    frozenset(("order", "size")): "quantity",
    **{frozenset((word, "of", "machine")): "count" for word in ("no", "nr", "number")},
    frozenset(("not", "before")): "release",
    frozenset(("finish", "by")): "due",
}
_NEEDS_A_LENGTH = ("batch_time", "max_time", "unit_time")
"""Their own words alone name something else: an oven, a maximum, a piece."""


@lru_cache(maxsize=4096)
def header_in(text: str) -> Header:
    text = unicodedata.normalize("NFKC", text[:_LONGEST_HEADER])
    text = _GLUED.sub(r"\1\2", re.sub(r"(?<=[a-z])(?=[A-Z][a-zA-Z])", " ", text).casefold())
    text, per_piece = PER_PIECE.subn(" ", _PER_JOB.sub(" ", text))
    unit, remarks = None, []
    for bracket in _BRACKETS.findall(text):
        inside = [word for word in _split("".join(bracket)) if word != "in"]
        if len(inside) == 1 and inside[0] in SECONDS:
            unit = SECONDS[inside[0]]
        else:
            remarks += inside
    words = _split(_BRACKETS.sub(" ", text))
    # At the head of other words, min is the minimum.
    for word in words[1:] if len(words) > 1 and words[0] == "min" else list(words):
        if unit is None and word in SECONDS and word not in _NO_UNIT_WHEN_BARE:
            unit = SECONDS[word]
            words.remove(word)
    return Header(frozenset(map(_singular, words)), frozenset(map(_singular, remarks)), unit, bool(per_piece))


@lru_cache(maxsize=4096)
def senses_of(header: Header) -> tuple[str, ...]:
    """The columns that the words outside brackets could name. A unit says that it is a time."""
    words = header.words | {"time"} if header.unit or header.is_per_piece else header.words
    found = [
        name
        for name, sense in _SENSES.items()
        if words & sense.own
        and words <= sense.allowed
        and (name not in _NEEDS_A_LENGTH or words & set(_LASTING.split()) or "stückzeit" in words)
    ]
    return (_PHRASES[words],) if words in _PHRASES else tuple(found)


def only_identifies(header: Header) -> bool:
    """Name, ID or Code, which does not say of what."""
    return bool(header.words) and header.words <= set(_IDENTIFYING.split())


def _split(text: str) -> list[str]:
    return re.findall(r"[^\W\d_]+|\d+", text)


def _singular(word: str) -> str:
    return word[:-1] if len(word) > 3 and word.endswith("s") and not word.endswith(("ss", "us", "bis")) else word
