"""What the words at the head of a row or column say about it."""

import re
import unicodedata
from collections.abc import Sequence

from gpu_de.errors import InputError

# English, Portuguese, Spanish, German and French, without accents.
_WORDS = {
    "job": "job|j|order|part|product|task|item|lot|batch|sku|tarefa|ordem|pedido|produto|peca"
    "|trabajo|tarea|orden|producto|auftrag|teil|tache|commande|produit",
    "machine": "machine|mach|mc|m|stage|station|workstation|work ?cent(?:er|re)|resource|step"
    "|operation|op|process|maquina|etapa|estagio|maschine|poste",
    "label": "name|id|no|nr|n|num|number|index|idx|label|code|ref|reference|description|unnamed"
    "|nome|nombre|nom|numero|nummer|codigo",
    "time": "time|duration|p|t|pt|processing|proc|minute|min|second|sec|hour|value|tempo|duracao"
    "|tiempo|duracion|zeit|dauer|duree|temps",
    "total": "total|totai|subtotal|sum|soma|suma|summe|gesamt|somme|average|avg|mean|\u03c3|\u2211",
    "other": "due|due date|deadline|release|release date|priority|weight|quantity|qty|cost|price",
}
_FILLER = (
    "name|id|no|nr|number|index|code|time|total|grand|row|column|all|of|per|in|min|minutes|s|h"
)


def _plain(cell: str) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", cell[:200])
    letters = unicodedata.normalize("NFKD", re.sub(r"[(\[].*", "", spaced).lower())
    return " ".join(
        re.findall(r"[^\W_]+|\u2211", "".join(c for c in letters if not unicodedata.combining(c)))
    )


def says(cell: str, kind: str) -> bool:
    """Whether a heading is a word of this kind, as `Job ID` is of "job". `Job 3` is not."""
    words = _plain(cell)
    if kind == "label" and (cell == "#" or re.fullmatch(r"unnamed [0-9]+|level 0", words)):
        return True
    filler = _FILLER + ("|job|machine|processing|work" if kind == "total" else "")
    return bool(re.fullmatch(rf"(?:(?:{filler}) )*(?:{_WORDS[kind]})s?(?: (?:{filler}))*", words))


def numbers_one(cell: str, kind: str) -> bool:
    """Whether a heading names one job or machine, as `J3`, `Job 3` and `Machine A` do."""
    return bool(re.fullmatch(rf"(?:{_WORDS[kind]})(?: ?[0-9]+| [a-z])(?: .*)?", _plain(cell)))


def by_number(names: Sequence[str]) -> list[int]:
    """The order of names that differ only in a number; empty for any others."""
    matches = [m for name in names if (m := re.fullmatch(r"([^0-9]*)([0-9]{1,9})", name))]
    if len(matches) < len(names) or len({match[1].lower() for match in matches}) > 1:
        return []
    return sorted(range(len(names)), key=lambda k: int(matches[k][2]))


def route_order(machines: Sequence[str], route: str | None) -> list[int]:
    """The order in which jobs pass the machines. If listing and numbers disagree, the user says."""
    listed, numbered = list(range(len(machines))), by_number(machines)
    if route is None and numbered not in ([], listed):
        raise InputError(
            f"the machines are not listed by their numbers ({', '.join(machines[:4])}...);"
            " give --route listed or --route numbered"
        )
    return numbered if numbered and route == "numbered" else listed


def is_unit(cell: str) -> bool:
    return bool(
        re.fullmatch(
            r"[(\[].*[)\]]|(in )?(s|secs?|seconds|mins?|minutes|h|hrs?|hours|units?)\.?|",
            cell.lower(),
        )
    )


def as_name(cell: str) -> str:
    """A name on one line, with nothing that would steer a terminal."""
    return " ".join(re.sub(r"[\x00-\x1f\x7f-\x9f\ud800-\udfff]", " ", cell).split())
