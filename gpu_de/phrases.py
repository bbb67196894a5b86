"""Small parts of the sentences that gpu-de prints."""

from collections.abc import Mapping, Sequence


def count(number: int, noun: str) -> str:
    """Returns text such as `1 job` or `1,000 jobs`."""
    return f"1 {noun}" if number == 1 else f"{number:,} {noun}s"


def some_of(names: Sequence[str], most: int, separator: str = ", ") -> str:
    """Lists the first names, with dots in place of any others."""
    return separator.join([*names[:most], "..."] if len(names) > most else names)


def those_that_hold(statements: Mapping[str, object], separator: str = " and ") -> str:
    """Joins the statements whose condition is true."""
    return separator.join(statement for statement, holds in statements.items() if holds)
