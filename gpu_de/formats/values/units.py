"""The unit that a heading or a cell names: `Cutting (min/pc)`, `drying_h`, `12 kg`."""

import re
import unicodedata
from functools import cache, lru_cache
from typing import NamedTuple

from gpu_de.formats.values.vocabulary import BRACKETS, MAX_LETTERS, fold, numbers_one, phrases, says
from gpu_de.problem.calendar import SECONDS

KINDS = {"second": "s", "minute": "min", "hour": "h", "day": "d"}
SIGNS = {"/": "per", "%": "percent", "\u00b0": "degrees"}
CLOCK_FORMAT = re.compile(r"\[?\b(?:(h+)\]?:mm?(?::ss?)?|m+:ss?)\b", re.IGNORECASE)
TOKEN = re.compile(r"m[23]\b|[^\W\d_]+|\d+(?:[,. ]\d{3})*|\u00b0[CF]?|[^\w\s]")

# A heading becomes a letter for each word, so that short patterns can say what a unit is.
LETTERS = {"per": "/", "piece": "P", "lot": "L", "measure": "M", "money": "$"}
TIME, NUMBER, OTHER = "T", "9", "x"
RATE = "rate"  # The `per` of anything per unit of time.
SHORT_RATE = re.compile(r"(?i)\b[bcipsu]p([hm])\b")  # UPH is units per hour.


class Unit(NamedTuple):
    seconds: int = 0  # In one of it. 0 if it is no unit of time.
    per: str = ""  # per-piece, per-job, RATE, a number of pieces, or empty where nothing says.
    other: str = ""  # What it is, if it is no time: pieces, measure or money.

    def filled_from(self, wider: "Unit") -> "Unit":
        """Takes what this unit leaves unsaid from a wider one, such as the title's."""
        if self.other or not any(wider) or (self.seconds and wider.per == RATE):
            return self
        if not any(self):
            return wider
        return Unit(self.seconds or wider.seconds, self.per or wider.per)


@lru_cache(maxsize=1 << 14)
def unit_of(heading: str) -> Unit:
    heading = re.sub(r"(?<![^\W\d])m[\u00b2\u00b3]", "sqm", heading[:MAX_LETTERS])
    heading = CLOCK_FORMAT.sub("", unicodedata.normalize("NFKC", heading))
    heading = SHORT_RATE.sub(lambda short: "pcs/h" if short[1] in "hH" else "pcs/min", heading)
    outside, *inside = re.split(r"[(\[\u3010]", heading)
    unit = Unit()
    for text in inside:
        unit = unit.filled_from(_bracketed(text, heading.isupper()))
    unit = unit.filled_from(_trailing(outside))
    for per in ("per_piece", "per_job"):
        if says(heading, per):
            unit = unit.filled_from(Unit(per=per.replace("_", "-")))
    return unit


def unit_in_cell(cell: str) -> Unit:
    """Reads a cell that holds nothing but a unit, such as `min` or `[kg]`."""
    text = cell[:MAX_LETTERS].strip("()[] ")
    if text[:1].isdigit():
        return Unit()
    letters, _ = _spelled(_tokens(text, shouted=True))
    if letters == "x/T" and len(text) > 4:  # cases/hr, and not N/D
        return unit_of(f"({text})")
    is_all_unit = re.fullmatch(r"x?[TPM$](/9?.)?|/[PL]", letters)
    if letters.startswith(OTHER) and not says(text.split()[0], "filler"):
        return Unit()
    return _bracketed(text, shouted=True) if is_all_unit else Unit()


def without_unit(heading: str) -> str:
    """`Drying (h)` as `Drying`, for times that no longer are in hours."""
    if not any(unit_of(heading)):
        return heading
    name = BRACKETS.sub("", heading).strip()
    while any(unit_of(name)) and (last := re.search(r"[\s_,/-]+[^\s_,/-]+$", name)):
        name = name[: last.start()]
    return name or heading


def _bracketed(text: str, shouted: bool) -> Unit:
    tokens = _tokens(text, shouted)
    letters, seconds = _spelled(tokens)
    # In `Saw (300 mm)` and `Packing (day shift)` the brackets hold part of the name.
    is_unit = re.fullmatch(r"x*[TPM$]?(/.+)?", letters)
    return _meaning(letters, seconds, tokens) if is_unit else Unit()


def _trailing(text: str) -> Unit:
    tokens = _tokens(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text), text.isupper())
    letters, seconds = _spelled(tokens)
    ending = re.search(r"(?<!9)[TPM$](/9?.)?$|/[PL]$|(?<!9)/9P?$", letters)
    if not ending:
        return Unit()
    if letters.endswith("/T") and len(ending[0]) == 1:  # Output per hour
        return Unit(seconds, RATE)
    word = tokens[ending.start()]
    if not ending[1] and word in phrases("bracketed") and tokens[-2:-1] != ["in"]:
        return Unit()
    # `H`, `Line S`, `machine_h` and `time_m2` are names.
    if word in ("m2", "m3") and len(ending[0]) == 1:
        return Unit()
    is_letter = len(ending[0]) == len(word) == 1 and word.isascii()
    if is_letter and (len(tokens) == 1 or text.isupper() or numbers_one(text, "machine")):
        return Unit()
    return _meaning(ending[0], seconds, tokens)


def _meaning(letters: str, seconds: int, tokens: list[str]) -> Unit:
    """The letters stand for the last of the tokens."""
    above, _, below = letters.partition("/")
    if below == TIME and TIME not in above and "$" not in above:
        return Unit(seconds, RATE, "measure" if "M" in above else "")
    for letter, other in (("$", "money"), ("M", "measure"), ("P", "pieces")):
        if letters.lstrip(OTHER).startswith(letter):
            return Unit(other=other)
    per = {"P": "per-piece", "M": "per-piece", "L": "per-job"}.get(below, "")
    pieces = int(tokens[-len(below)]) if below.startswith(NUMBER) else 0
    if pieces >= (1 if TIME in above else 100):  # `Saw/2` is a name.
        per = str(pieces)
    return Unit(seconds if TIME in above else 0, per)


def _tokens(text: str, shouted: bool) -> list[str]:
    """Words and signs. A single capital, as in `Oven (L)`, is a name unless all are capitals."""
    tokens = []
    for token in TOKEN.findall(text):
        if token[0] in SIGNS:
            tokens.append(SIGNS[token[0]])
        elif unicodedata.category(token[0]) == "Sc":
            tokens.append("eur")
        elif len(token) == 1 and token.isupper() and not shouted:
            tokens.append(token)
        elif token[0].isdecimal():
            tokens.append(re.sub(r"\D", "", token))
        elif token.isalnum():
            tokens.append(fold(token))
    return tokens


def _spelled(tokens: list[str]) -> tuple[str, int]:
    """A letter for each token, and the seconds in the last unit of time."""
    letters, seconds = "", 0
    for token in tokens:
        if token in _time_words():
            letters += TIME
            seconds = _time_words()[token]
        else:
            kinds = (letter for kind, letter in LETTERS.items() if token in phrases(kind))
            letters += next(kinds, NUMBER if token.isdecimal() else OTHER)
    return letters, seconds


@cache
def _time_words() -> dict[str, int]:
    return {word: SECONDS[unit] for kind, unit in KINDS.items() for word in phrases(kind)}
