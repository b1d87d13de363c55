"""The units that are known, by their spellings.

Loading Pint's registry would add half to the time of a classical fit, so Pint only checks these in the tests.
"""

import re
import unicodedata
from dataclasses import dataclass, field, replace
from itertools import product

TEMPERATURE, OPERATING, CALENDAR = "temperature", "operating time", "calendar time"
CYCLES, LENGTH, FORCE, TORQUE, FRACTION = "cycles", "length", "force", "torque", "fraction"


@dataclass(frozen=True)
class Unit:
    """A reading ``x`` is ``(x - zero) * size`` in the base unit of its kind."""

    name: str = field(compare=False)
    kind: str
    size: float = 1.0
    zero: float = 0.0
    clear: bool = True  # False where its header hints at a multiple, and does not give the size

    def __str__(self) -> str:
        return self.name

    @property
    def known(self) -> bool:
        """Whether it is in the table, and not just some text in the place of a unit."""
        return all(part in _KINDS for part in self.kind.split("/"))


CELSIUS, KELVIN = Unit("°C", TEMPERATURE, 1.0, -273.15), Unit("K", TEMPERATURE)
FAHRENHEIT = Unit("°F", TEMPERATURE, 5 / 9, -459.67)
_KGF, _LBF, _INCH, _MILE, _YEAR = 9.80665, 4.4482216152605, 0.0254, 1609.344, 365.25

# Each kind's sizes. The first spelling is the name.
_SIZES: dict[str, dict[float, str]] = {
    OPERATING: {
        1 / 3.6e6: "ms msec millisecond milliseconds",
        1 / 3600: "seconds second secs sec s sekunden secondes segundos 초 秒",
        1 / 60: "minutes minute mins min minuten minutos 분 分",
        1: "hours hour hrs hr h std stunden heures horas fh 시간 時間 小时",
        1000: "kilohours kilohour khours khrs khr kh",
    },
    CALENDAR: {
        1: "days day d tage tagen jours días dias 일 일수 日 天",
        7: "weeks week wks wk wochen semaines semanas 주 週",
        _YEAR / 12: "months month mths mos mo monate monaten mois meses 개월 월 月",
        _YEAR / 4: "quarters quarter 분기",
        _YEAR: "years year yrs yr y jahre jahren ans années años 년 연 年",
    },
    CYCLES: {
        1: "cycles cycle cyc zyklen lastwechsel lastspiele schwingspiele ciclos 사이클 반복수 반복횟수 회 回",
        1e3: "kilocycles kilocycle kcycles kcycle kcyc",
        1e6: "megacycles megacycle Mcycles Mcycle Mcyc",
    },
    LENGTH: {
        1e-9: "nm nanometre nanometres nanometer nanometers",
        1e-6: "μm um micron microns micrometre micrometres micrometer micrometers",
        1e-3: "mm millimetre millimetres millimeter millimeters",
        1e-2: "cm centimetre centimetres centimeter centimeters",
        1: "m metre metres meter meters",
        1e3: "km kms kilometre kilometres kilometer kilometers",
        _INCH / 1000: "mils mil thou",
        _INCH: "in inch inches",
        12 * _INCH: "ft foot feet",
        _MILE: "miles mile mi",
    },
    "area": {1e-6: "mm2", 1e-4: "cm2", 1: "m2", _INCH**2: "in2"},
    # A load in kilograms or pounds is their weight.
    FORCE: {
        1e-3: "mN",
        1: "N newton newtons",
        10: "daN",
        1e3: "kN kilonewton kilonewtons",
        1e6: "MN",
        _KGF / 1e6: "mg milligram milligrams",
        _KGF / 1e3: "g gf gram grams",
        _KGF: "kgf kg kilogram kilograms",
        _KGF * 1e3: "tonnes tonne tf",
        _LBF: "lbf lb lbs pound pounds",
        _LBF * 1e3: "kip kips",
    },
    "force/area": {
        1: "Pa pascal pascals",
        1e2: "hPa mbar",
        1e3: "kPa",
        1e5: "bar",
        101325: "atm",
        1e6: "MPa megapascal megapascals",
        1e9: "GPa",
        _LBF / _INCH**2: "psi",
        1e3 * _LBF / _INCH**2: "ksi kpsi",
    },
    "voltage": {1e-3: "mV millivolt millivolts", 1: "V volt volts", 1e3: "kV kilovolt kilovolts", 1e6: "MV"},
    "current": {1e-9: "nA", 1e-6: "μA uA", 1e-3: "mA", 1: "A amp amps ampere amperes", 1e3: "kA"},
    "power": {1e-3: "mW", 1: "W watt watts", 1e3: "kW kilowatt kilowatts", 1e6: "MW"},
    "resistance": {1e-3: "mΩ milliohm milliohms", 1: "Ω ohm ohms", 1e3: "kΩ kohm kohms", 1e6: "MΩ megohms"},
    f"{CYCLES}/{OPERATING}": {3600: "Hz hertz", 3.6e6: "kHz", 60: "rpm"},
    f"{LENGTH}/{OPERATING}": {1e3: "km/h kmh kph kmph", _MILE: "mph"},
    FRACTION: {1: "fraction", 1e-2: "% pct percent", 1e-6: "ppm microstrain με"},
}
# A rotating shaft sees one cycle a revolution, and a cycle has two reversals.
_OTHERS = {
    "°C C degC degreesC degreeC oC celsius centigrade 섭씨 도": CELSIUS,
    "K °K degK degreesK degreeK kelvin kelvins 켈빈 절대온도": KELVIN,
    "°F F degF oF degreesF degreeF fahrenheit farenheit 화씨": FAHRENHEIT,
    "°R degR rankine": Unit("°R", TEMPERATURE, 5 / 9),
    "revolutions revolution revs rev umdrehungen": Unit("revolutions", CYCLES),
    "reversals reversal": Unit("reversals", CYCLES, 0.5),
}
_COUNTED = "flight landing start operation actuation demand shot round trip lap block"


def _spellings() -> dict[str, Unit]:
    found = {word: unit for words, unit in _OTHERS.items() for word in words.split()}
    for kind, sizes in _SIZES.items():
        for size, words in sizes.items():
            found |= dict.fromkeys(words.split(), Unit(words.split()[0], kind, size))
    for word in _COUNTED.split():
        found[word] = found[f"{word}s"] = Unit(f"{word}s", f"{word}s")
    for force, arm in product(
        ("N", "daN", "kN", "kgf", "kg", "lbf", "lb", "kip"), ("m", "cm", "mm", "ft", "in")
    ):
        torque = Unit(f"{force}·{arm}", TORQUE, found[force].size * found[arm].size)
        found |= dict.fromkeys(
            [force + arm, *[arm + force] * (arm in ("ft", "in") and force[0] == "l")], torque
        )
    return found


_EXACT = _spellings()
_KINDS = {unit.kind for unit in _EXACT.values()}
# Case is ignored unless it is all that parts two units, as in mV and MV.
_ANY_CASE = {word.casefold(): unit for word, unit in _EXACT.items()}
for _word in {word.casefold() for word, unit in _EXACT.items() if unit != _ANY_CASE[word.casefold()]}:
    del _ANY_CASE[_word]


def normal(text: str) -> str:
    """Give the signs in a unit one form each."""
    return unicodedata.normalize("NFKC", re.sub("[º˚∘]", "°", text)).strip()


def named(text: str) -> Unit | None:
    """Return the unit that the whole of a text names, such as "deg F" or "kgf/mm²"."""
    text = normal(text)
    if text.startswith("%"):
        return replace(_EXACT["%"], name=text)
    parts = re.split(r"/|(?:^|[\s_])per[\s_]", text, flags=re.IGNORECASE)
    if len(parts) == 2:
        above, below = map(named, parts)
        if not (above and below):
            return None
        kind = FRACTION if above.kind == below.kind else f"{above.kind}/{below.kind}"
        return Unit("/".join(part.strip() for part in parts), kind, above.size / below.size)
    word = re.sub(r"[\s_.·⋅*^-]+", "", text)
    word = re.sub(r"^(°|deg(?:rees?)?|grad)(?=celsius|centi|kelvin|fah?ren)", "", word, flags=re.IGNORECASE)
    if word.casefold() == "nm" and (word[0] == "N" or len(text) > 2):
        word = "Nm"
    unit = _EXACT.get(word) or (None if word.casefold() == "of" else _ANY_CASE.get(word.casefold()))
    # Few units are written in two words.
    whole = not re.search(r"[^\W_][\s_.·⋅*-]+[^\W_]", text) or text.casefold().startswith("kilo")
    return unit if unit and (whole or unit.kind in (TORQUE, TEMPERATURE, CYCLES)) else None
