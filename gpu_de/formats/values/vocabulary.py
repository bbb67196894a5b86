"""What the words at the head of a row or column say about it. They stand in words.toml."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path

MAX_LETTERS = 200  # Of a longer cell, the rest says nothing more.
BRACKETS = re.compile(r"[(\[\uff08\u3010].*", re.DOTALL)
# Letters that Unicode does not take apart into a plain letter and an accent.
PLAIN_LETTERS = str.maketrans("\u0131\u0142\u00ba\u00b0", "iloo")
# The kinds whose phrases take qualifiers, as `due` does in `Customer due date`.
QUALIFIED: tuple[str, ...] = ("quantity", "release", "due", "weight", "family", "setup")
QUALIFIED += ("maybe_due", "maybe_release")
LABELLED = ("job", "machine", "parallel")  # These take a label, as in `Nama Pesanan`.


@cache
def languages() -> list[dict[str, str]]:
    return list(tomllib.loads(Path(__file__).with_name("words.toml").read_text("utf-8")).values())


@cache
def phrases(kind: str) -> frozenset[str]:
    """Returns the phrases of one kind in all languages, spelled as `plain` would."""
    listed = ",".join(language.get(kind, "") for language in languages())
    found = (" ".join(re.findall(r"[\w*\u2211]+", fold(phrase))) for phrase in listed.split(","))
    return frozenset(filter(None, found))


def fold(text: str) -> str:
    """Returns the text in lower case, and without accents."""
    letters = unicodedata.normalize("NFKD", text.casefold().translate(PLAIN_LETTERS))
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


@lru_cache(maxsize=1 << 14)
def plain(cell: str) -> str:
    """The words before any bracket: `Due_Date (h)` and `dueDate` are both `due date`."""
    between_words = r"(?<=[a-z])(?=[A-Z])|(?<=[\u4e00-\u9fff])(?=[A-Za-z])"
    spaced = re.sub(between_words, " ", cell[:MAX_LETTERS])
    spaced = re.sub(r"#(?! ?[0-9])", " no ", BRACKETS.sub("", spaced))
    return " ".join(re.findall(r"[^\W_]+|\u2211", fold(spaced)))


def says(cell: str, *kinds: str) -> bool:
    """Whether a heading is a phrase of one of these kinds, as `Job ID` is of "job".

    `Job 3` is not.
    """
    words = plain(cell)
    if "label" in kinds and re.fullmatch(r"unnamed [0-9]+|level 0", words):
        return True
    return any(_padded(kind).fullmatch(words) for kind in kinds)


def mentions(cell: str, *kinds: str) -> bool:
    """Whether such a phrase stands anywhere in a heading, as in `Cutting setup`."""
    return any(_anywhere(kind).search(plain(cell)) for kind in kinds)


def without(cell: str, *kinds: str) -> str:
    """The plain words that remain without the phrases of these kinds."""
    words = plain(cell)
    for kind in kinds:
        words = _anywhere(kind).sub(" ", words)
    return " ".join(words.split())


def numbers_one(cell: str, kind: str) -> bool:
    """Whether a heading names one job or machine, as `J3`, `Job 3` and `Machine A` do.

    Textbooks call the times on the first machine `p1j`.
    """
    words = plain(cell)
    in_textbook = kind == "machine" and re.fullmatch(r"p ?[0-9]+ ?j", words)
    return bool(in_textbook or _numbered(kind).fullmatch(words))


def start_alike(one: str, other: str) -> bool:
    """Whether one word is the start of the other, as `paint` is of `painting`."""
    return min(len(one), len(other)) > 2 and one[: len(other)] == other[: len(one)]


def known_words(text: str) -> int:
    """How many of the words with letters beyond ASCII are in the vocabulary."""
    words = re.findall(r"\w+", unicodedata.normalize("NFC", text))
    return sum(fold(word) in _all_words() for word in words if not word.isascii())


def as_name(cell: str) -> str:
    """A name on one line, with nothing that would steer a terminal."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", cell).split())


def key(cell: str) -> str:
    """The spelling in which names that differ only by case, accents or spaces are equal."""
    return fold(as_name(cell))


def _one_of(choices: frozenset[str] | set[str]) -> str:
    longest_first = sorted(choices, key=lambda phrase: (-len(phrase), phrase))
    return f"(?:{'|'.join(longest_first).replace('*', '.*')})"


def _whole(kind: str) -> set[str]:
    return {phrase for phrase in phrases(kind) if "*" not in phrase}


@cache
def _padded(kind: str) -> re.Pattern[str]:
    fillers = dict.fromkeys(QUALIFIED, "qualifier") | dict.fromkeys(LABELLED, "label")
    own = fillers.get(kind, f"{kind}_filler")
    filler = _one_of(phrases("filler") | phrases(own))
    return re.compile(rf"(?:{filler} )*{_one_of(phrases(kind))}s?(?: {filler})*")


@cache
def _anywhere(kind: str) -> re.Pattern[str]:
    """Chinese has no spaces, so only Latin letters can continue a word."""
    return re.compile(rf"(?<![a-z]){_one_of(_whole(kind))}s?(?![a-z])")


@cache
def _numbered(kind: str) -> re.Pattern[str]:
    return re.compile(rf"{_one_of(_whole(kind))}(?: ?[0-9]+| [a-z])(?: .*)?")


@cache
def _all_words() -> frozenset[str]:
    text = " ".join(listed for language in languages() for listed in language.values())
    return frozenset(word for word in re.findall(r"\w+", fold(text)) if word[1:])
