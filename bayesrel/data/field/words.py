"""The words of field records: headers of dates, and why a unit left service."""

import re
import unicodedata

from bayesrel.data.vocabulary import STATE_WORDS, State, key, tokens


def _pattern(text: str) -> re.Pattern[str]:
    return re.compile("|".join(text.split()).replace("~", " ?"))


# Each is sought in a header's words, joined by spaces; a tilde is a space or none.
IN_SERVICE = _pattern(
    r"""instal \binst\b in~(to~)?(service|use|operation) (?<!de)commission \bstart \bbegin \bfitted
    \bmount \benergi[sz] deploy (?<!de)activat first~use \bdate~(in|on)$ ^(in|on)~date ^from\b
    \bfrom$ 설치 장착 가동~(일|개시) 시작 개시 투입 준공
    einbau eingebaut inbetrieb beginn montage"""
)
# A unit may lie in store after these, so they serve only where there is nothing better.
SUPPLIED = _pattern(
    r"""\bship \bsold \bsale deliver purchas manufactur \bmfg \bbuil[dt] produc(ed|tion) dispatch
    acqui regist 출하 출고 판매 납품 구매 구입 제조 생산 liefer verkauf kaufdatum herstell baujahr"""
)
FAILURE = _pattern(
    r"""malfunction \bfail \bfault \bbreak \bbroke \bdefect 고장 파손 불량
    ausfall ausgefallen defekt schaden störung"""
)
RETURN = _pattern(
    r"\breturn \bclaim \brepair complain 반품 반송 회수 수리 클레임 reklam rückgabe retour reparatur"
)
REMOVAL = _pattern(
    r"""remov replac retire decommission [ud][ne]~instal dismount deactivat \bscrap dispos withdraw
    \bend(ed)?\b \bstop finish out~of~(service|use) \bdate~(out|off)$ ^(out|off)~date ^(to|until)\b
    \b(to|until)$ suspen censor last~(seen|observ) \bevent 철거 제거 탈거 교체 폐기 종료 ausbau ausgebaut
    au(ß|ss)er~betrieb stilll?eg tausch demontage ende\b"""
)
WARRANTY_END = _pattern(
    "(warranty|guarantee)~(end|until|to|expir) end~of~(warr|guar) 보증~(종료|만료) garantie~(ende|bis)"
)
WATCHED = _pattern(
    r"(observation|monitoring|records?)~(start|begin|from) start~of~(observ|monitor|record) 관측~시작"
)
# A date that was only planned, or that belongs to a contract, is no event in a unit's life.
NO_EVENT = _pattern(
    r"""(contract|malfunction|outage|downtime|repair|failure|störungs)~(end|finish) end~of~contr expir
    \bplanned \bschedul expect \bdue\b \bnext\b \blast\s(?!seen|observ) previous 최근 letzt 예정 만료
    \bgeplant garantie"""
)
DATE = _pattern(r"\bdate \bdt\b datum 일자 날짜 일시 \S일$ 년월 연월")
YEAR = _pattern(r"\byear\b \byr\b jahr\b 연도 년도")

_EMPTY = {"", "-", "--", "–", "—", "na", "n/a", "#n/a", "nan", "nat", "null", "none", "nil", "*", ".", "없음"}
_RUNNING = _pattern(
    """(still)?(running|working|operating|operational|active|installed|inservice|inuse|inoperation)
    ongoing current present open (가동|운전|운영|사용|운용)중? (in)?betrieb läuft aktiv"""
)
GONE = re.compile(
    r"retired|decommission|scrapped|^sold$|disposed|폐기|stillgelegt|verschrottet", re.IGNORECASE
)
PLANNED = re.compile(
    r"prevent\w*|\b(planned|scheduled|pm|nff|sold|geplant\w*|planmä\w+)\b|upgrade\w*|retrofit\w*"
    r"|decommission\w*|retired|no.?fault|예방|정기|(?<!비)계획|vorbeugend\w*|präventiv\w*"
)
# All else that a planned removal may say. Any other word may negate it, or tell of damage.
_OF_PLANNED = re.compile(
    r"maintenance|replace\w*|remov\w*|overhaul|service|exchange|change\w*|found|교체|정비|보전|보수|철거"
    r"|shutdown|outage|out\b|inspection|annual|routine|점검|wartung|instandhaltung|(aus)?tausch|ausbau|wechsel|[\W_]"
)
OF_REPAIR = _pattern(
    r"""(repair|outage|labou?r)~(hour|hr|time|day|dur|min) time~to~repair down~time \bm?ttr\b lead~time
    수리~(시간|기간|일수) 정지~시간 reparatur(zeit|dauer) stillstand \bcost \bprice kosten 비용"""
)


def words_of(header: str) -> str:
    """Return a header as the patterns here expect it."""
    text = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", header))
    return " ".join(tokens(text)) if text.isascii() else " ".join(re.findall(r"[^\W_]+", text.casefold()))


def is_empty(text: str) -> bool:
    """Say whether a cell holds nothing, or only a sign for nothing."""
    return text.casefold() in _EMPTY


def says_running(text: str) -> bool:
    """Say whether a cell says that the unit is still in service."""
    return not text[:1].isdigit() and bool(_RUNNING.fullmatch(key(text)))


def says_failed(text: str) -> bool:
    """Say whether a cell is a word for a failure."""
    return STATE_WORDS.get(key(text)) == State.FAILED


def says_planned(text: str) -> bool:
    """Say whether a cell gives a reason for removal that is no failure, and nothing else."""
    rest, found = PLANNED.subn("", text.casefold().replace("_", " "))
    return bool(found) and not _OF_PLANNED.sub("", rest)


def may_be_planned(text: str) -> bool:
    """Say whether a cell has a word for a planned removal, whatever else it says."""
    return bool(PLANNED.search(text.casefold().replace("_", " ")))
