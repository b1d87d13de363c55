"""The words that people use in headers and in status cells."""

import re
import unicodedata
from enum import IntEnum
from functools import lru_cache


class State(IntEnum):
    """What a status says of a unit."""

    UNSTATED = 0
    FAILED = 1
    SURVIVED = 2
    LEFT = 3
    INTERVAL = 4


def _words(text: str) -> frozenset[str]:
    return frozenset(text.casefold().split())


# Phrases are run together, as key() leaves them.
_STATES = {
    State.FAILED: """f fail failed fails failure failures broke broken break fracture fractured rupture
        ruptured dead died event exact uncensored notcensored ng 고장 파손 파단 파괴 故障 破断 失效
        ausfall ausgefallen bruch gebrochen défaillance défaillant fallo falla""",
    State.SURVIVED: """s c r ro sus susp suspend suspended suspension cens censor censored right rightcensored
        runout runouts survive survived survivor surviving stop stopped unfailed notfailed nofailure
        didnotfail unbroken notbroken intact alive running stillrunning working inservice ok pass passed
        중단 중지 정지 관측중단 중도중단 중도절단 미고장 미파손 미파단 생존 정상 런아웃 打切り 打ち切り 删失
        durchläufer zensiert suspendu censuré suspendido censurado""",
    State.LEFT: "l left leftcensored 좌측중단",
    State.INTERVAL: "i interval intervalcensored 구간 구간중단",
}
STATE_WORDS = {word: state for state, text in _STATES.items() for word in _words(text)}
FLAGS = dict.fromkeys(_words("1 true yes y t wahr ja vrai oui 예 참"), True)
FLAGS |= dict.fromkeys(_words("0 false no n falsch nein faux non 아니오 아니요 거짓"), False)

# Words that mark a survivor wherever they stand, in a column of remarks too.
SURVIVOR_HINT = re.compile(
    r"run[\s_-]?out|suspen(?:ded|sion$)|(?<!un)censored|surviv|\bstop(?:ped)?\b|unfailed|unbroken|intact"
    r"|\b(?:no|not)[\s_-](?:fail|br[eo])|still running|중단|중지|미파|미고장|durchläufer",
    re.IGNORECASE,
)

# Headers of a 0/1 column, by what 1 means. Not "cens" or "censor": published sets use them both ways.
ONE_FAILED = _words("failed fail failure event broken fractured status 고장 파손 파단 ausfall")
ONE_SURVIVED = _words(
    "censored rightcensored suspended suspension runout survived survivor stopped 중단 관측중단 중도절단"
    " unbroken durchläufer 런아웃"
)
FLAG_FILLERS = _words("is has was flag indicator 여부")
STATUS_NAMES = ONE_FAILED | ONE_SURVIVED | _words("cens censor censoring fs fors statefors 상태 状態 状态")
STATUS_HINTS = STATUS_NAMES | _words("state result outcome failures suspensions survivors delta 결과")

COUNT_NAMES = _words(
    """count counts qty quantity numberofunits noofunits nunits numunits unitcount numberinstate
    numberofspecimens nspecimens specimencount numberofitems 수량 개수 갯수 대수 anzahl"""
)
# Each of these is as often a serial number, a test frequency or a mass.
COUNT_HINTS = _words("n num number freq frequency weight weights units specimens replicates 빈도 도수")
COUNTED = _words("failures suspensions survivors runouts events deaths returns 고장수")

ENTRY_WORDS = _words("entry entered truncation truncated trunc 진입 eintrittsalter")
ENTRY_HINTS = _words("start begin initial install installation prior t0 시작")

TIME_WORDS = _words(
    """time times life lives lifetime age duration ttf nf cycle cycles kilocycles megacycles kcycles
    mcycles reversals revolutions hour hours hr hrs kilohours minutes seconds day days week weeks month months
    year years km miles mileage distance 수명 시간 사이클 반복수 반복횟수 주행거리 寿命 時間 时间
    laufzeit standzeit laufleistung betriebsstunden lastspielzahl schwingspielzahl
    zeit lebensdauer stunden zyklen lastwechsel lastspiele schwingspiele temps durée heures tiempo horas
    ciclos"""
)
# Taken as the time only where nothing better is there.
TIME_HINTS = _words("strength 강도")
TIME_SYMBOLS = ("t", "N")  # T is a temperature, and n a count
STRESS_WORDS = _words(
    """stress strain load force torque temp temperature celsius kelvin voltage pressure humidity amplitude
    length 응력 하중 토크 온도"""
)
_CYCLES = _words(
    """cycles cycle nf 2nf reversals revolutions 사이클 반복수 반복횟수 zyklen lastwechsel lastspiele
    schwingspiele ciclos"""
)
_BESIDE_CYCLES = _words(
    """n f no num number of to at until failure fracture rupture break crack initiation fatigue life lifetime
    endurance total load test time age lower upper from min max 수명 파단 피로 bis bruch"""
)
NOT_TIME = _words("per rate ratio hold dwell ramp date id speed stamp log ln log10 lg")
BOUNDS = {"lower": "upper", "low": "high", "lo": "hi", "left": "right", "from": "to", "하한": "상한"}

UNIT_WORDS = _words(
    """unit id specimen sample serial sn item device part rope shaft subject name
    시편 시료 시험편 probe prüfling"""
)
LABEL_WORDS = UNIT_WORDS | _words("no nr number batch lot group label code heat plant 번호")
BATCH_WORDS = _words("batch lot group heat plant supplier level series condition design variant")
IDENTITY_WORDS = _words(
    "unit id specimen serial sn tag 시편 시험편 prüfling"
)  # of one unit, and never of a type
SYSTEM_WORDS = _words(  # what is repaired and goes on
    """system engine vehicle truck car bus locomotive aircraft ship asset equipment machine pump compressor
    turbine wind generator motor press crane robot gearbox vin tail maschine fahrzeug anlage
    설비 차량 장비 호기"""
)
MODE_WORDS = _words("""mode modes cause causes mechanism reason 모드 고장모드 원인 ausfallart ausfallursache
    fehlerart schadensart 故障モード 失效模式""")
NOT_FAILURE_MODE = _words(
    "operating operation load loading test control drive run duty mix mixity operator inspector by date 운전"
)
OF_FAILURE = _words(
    "failure failures fail failed fracture fractured crack break fault defect damage 고장 파손 파단"
)
KIND_WORDS = _words("type kind location site origin reason code position part component 유형 위치 부위")
AT_THE_END = _words(
    "end ended final last removed removal stop finish failure failed fail result outcome 종료"
)
# More of these is expected to lengthen life.
PROTECTIVE_WORDS = _words(
    "thickness diameter hardness strength area width radius depth viscosity wall dicke 두께 직경"
)
HARMFUL_WORDS = STRESS_WORDS | _words("field pulse crack defect notch flaw pit wear")
SUMMARY_WORDS = _words(
    """total grandtotal subtotal sum mean average avg ave median stdev 합계 총합계 총계 평균 표준편차 summe
    gesamt gesamtergebnis mittelwert standardabweichung"""
)
STATISTICS = SUMMARY_WORDS | _words(
    """sd std stddev deviation cv min max minimum maximum range limit threshold spec 최대 최소
    편차 grenzwert"""
)

_KNOWN = STATUS_HINTS | COUNT_NAMES | ENTRY_WORDS | TIME_WORDS | LABEL_WORDS | {*BOUNDS, *BOUNDS.values()}
_KOREAN = re.compile("|".join(sorted((w for w in _KNOWN | FLAG_FILLERS if w >= "가"), key=len, reverse=True)))
_QUANTITY = TIME_WORDS | STRESS_WORDS | _words("of on per at")
TWIN = re.compile(r" \[#\d+\]")  # tells apart columns that share a header
_BRACKETS = re.compile(r"[(\[].*?[)\]]", re.DOTALL)


def key(text: str) -> str:
    """Reduce a status cell to a form that ignores case and spacing, keeping the sign of a number."""
    text = unicodedata.normalize("NFKC", text).casefold().strip()
    if number := re.fullmatch(r"(-?\d+)[.,]0*", text):
        return number[1]
    return re.sub(r"(?<=[^\W\d])[\s_\-./]+", "", text)


@lru_cache(maxsize=4096)
def tokens(header: str, keep_unit: bool = False) -> tuple[str, ...]:
    """Split a header into lower-case words, leaving out what is in brackets unless asked."""
    text = unicodedata.normalize("NFKC", TWIN.sub("", header))
    text = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID)", " ", text if keep_unit else _BRACKETS.sub(" ", text))
    # Korean headers run their words together.
    return tuple(re.findall(r"[^\W_]+", _KOREAN.sub(r" \g<0> ", text.casefold())))


def flag_name(header: str) -> str:
    """Reduce a header such as ``is_censored`` to its one telling word."""
    return "".join(word for word in tokens(header) if word not in FLAG_FILLERS)


def is_whole(header: str) -> bool:
    """Say whether a header counts single cycles or units. Any word that might scale them rules it out."""
    found = set(tokens(header, keep_unit=True))
    counted = bool(found & _CYCLES) and found <= _CYCLES | _BESIDE_CYCLES and not re.search(r"[/×*%]", header)
    return counted or "".join(tokens(header, keep_unit=True)) in COUNT_NAMES


def is_label(header: str) -> bool:
    """Say whether a header names specimens or batches, and not a quantity."""
    words = tokens(header)
    # Not "load on rope", "torque shaft" or "cycle number".
    quantity = _QUANTITY.intersection(words) and words[-1] not in ("id", "name", "code", "label")
    return header == "#" or (bool(words) and words[-1] in LABEL_WORDS and not quantity)


def is_condition(header: str) -> bool:
    """Say whether a header names a stress or a batch."""
    return not (STRESS_WORDS | BATCH_WORDS).isdisjoint(tokens(header))


def is_known(header: str) -> bool:
    """Say whether text holds any word that is usual in a header."""
    return not _KNOWN.isdisjoint(tokens(header))
