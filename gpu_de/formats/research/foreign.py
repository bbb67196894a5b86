"""Files that hold another problem, or are written in another language, are refused by name."""

import re

from gpu_de.errors import InputError

SAVE = "gpu-de does not read it; save the times as CSV, with a row for each job"
NUMBERS = r"[ \t]*[0-9][0-9 \t]*\n"
# What gives each away, at the start of a line. The first that fits is named.
SIGNS = {
    r"\w+ *= *(\[\||array[0-9]d\()": f"it is data for MiniZinc. {SAVE}",
    r"(param|set) +\w+ *(:|\(tr\)|\[.*:=|\n *:)": f"it is data for AMPL or GMPL. {SAVE}",
    r"(?i:table|sets?|parameters?) +\w+(\(\w+, *\w+\)| [^,;\n]*/ *\w+\*\w+ */)": (
        f"it is data for GAMS. {SAVE}"
    ),
    r"\w+ *= *\[[^;]*\] *;": f"it is data for OPL, MiniZinc or MATLAB. {SAVE}",
    r"[\w.]+ *(=|<-) *([\w.]+\()?[\[{(]": f"it is the source code of a program. {SAVE}",
    r"(?i:subject to|s\.t\.|endata) *\n": f"it is a model in the LP or MPS format. {SAVE}",
    r"(?i:<\?xml|<!doctype|<html|<table)|</\w+> *\n": f"it is XML or HTML. {SAVE}",
    rf"{NUMBERS}\s*(?i:machines) *:? *\n\s*[0-9]+( +[0-9]+)+ *\n\s*[0-9]": (
        "it lists each job's machines after the times, as for a job shop or an open shop. In a flow"
        " shop all jobs pass the machines in order"
    ),
    rf"(?![^\n]*(?i:jobs.*machines.*factories))[^\n]*(?i:factories)[^\n]*\n{NUMBERS}": (
        "it is a distributed flow shop in a layout that gpu-de does not read. Begin it with the"
        " jobs, the machines and the factories, and then give a row of times for each job"
    ),
}
SAMPLE = 500  # lines


def refuse_foreign(lines: list[str]) -> None:
    """`lines` hold no comments."""
    text = "\n".join(line[:400].strip() for line in lines[:SAMPLE] if line.strip()) + "\n"
    for sign, fault in SIGNS.items():
        if re.search(rf"(?m)^(?:{sign})", text):
            raise InputError(fault)
