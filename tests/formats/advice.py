"""Follows the flags that a refusal advises, as a user would."""

import re
from contextvars import Context
from dataclasses import replace

from gpu_de import InputError
from gpu_de.formats.values.notice import noticing
from gpu_de.formats.values.options import CHOICES, FLAGS, SWITCHES

# A value for each flag whose advice leaves it to the user.
EXAMPLES = {"unit": "min", "begin": "2026-03-02T08:00", "encoding": "latin-1", "setups": "none"}
ADVICE = re.compile(r'(?<!leave out )(?<!see )--(no-)?([a-z][a-z-]*)(?: ("[^"]*"|[^\s,;]+))?')
PLACE = re.compile(r"cell [A-Z]+\d+|(?:line|row) \d+(?:, column \d+)?|column (?:\d+|[A-Z]+)\b")


def advised(message):
    """Yields the options of each piece of advice. A flag that starts a message is its subject."""
    for match in ADVICE.finditer(message, 1):
        is_denied, name, value = match[1], match[2].replace("-", "_"), (match[3] or "").strip('"')
        if name in SWITCHES:
            yield {name: not is_denied}
        elif value.rstrip(".") in CHOICES.get(name, ()):
            yield {name: value.rstrip(".")}
        elif name == "column" and "=" in value and not value.startswith("NAME="):
            yield {name: [value.rstrip(".")]}
        elif name == "sheet" and (title := re.search("one of '([^']*)'", message)):
            yield {name: title[1]}
        elif name in EXAMPLES and name in FLAGS:
            yield {name: EXAMPLES[name]}


def is_same_thing(first, second):
    """Two refusals are of one thing if they name one place, or advise one flag for no new place."""
    places = [PLACE.findall(message)[:1] for message in (first, second)]
    flags = [{name for each in advised(m) for name in each} for m in (first, second)]
    if places[0] and places[0] == places[1]:
        return True
    return first == second or bool(flags[0] & flags[1] - {"column"})


def dead_ends(parse, options, message):
    """Returns each piece of advice that leads to a second refusal of the same thing."""

    def refusal(more):
        if "column" in more:
            name, _, role = more["column"][0].rpartition("=")
            more = {"column": options.roles | {name: role}}
        try:
            with noticing("", is_quiet=True):
                parse(replace(options, **more))
        except InputError as error:
            return str(error)
        return ""

    seconds = ((more, Context().run(refusal, more)) for more in advised(message))
    return [(more, second) for more, second in seconds if second and is_same_thing(message, second)]
