"""What a user can say about a file, where its content does not."""

import codecs
from dataclasses import dataclass

from gpu_de.errors import InputError

CHOICES = {
    "rows": ("jobs", "machines"),
    "decimal": ("point", "comma"),
    "clock": ("h:mm", "m:ss"),
    "route": ("listed", "numbered"),
    "totals": ("none", "row", "column", "both"),
}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """Each field is also a flag of the command line. None leaves the matter to the content."""

    rows: str | None = None  # What a row of times belongs to.
    header: bool | None = None  # Whether the first row names the columns or gives the size.
    labels: bool | None = None  # Whether the first column names the rows.
    totals: str | None = None  # Which of the last row and column are sums.
    decimal: str | None = None  # The decimal mark.
    clock: str | None = None  # What a duration such as 1:30 means.
    route: str | None = None  # The order of machines that are not listed by their numbers.
    empty_as_zero: bool = False
    sheet: str | None = None
    encoding: str | None = None

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) not in (None, *choices):
                allowed = ", ".join(choices)
                raise InputError(f"--{name} must be one of {allowed}; not {getattr(self, name)!r}")
        try:
            codecs.lookup(self.encoding or "utf-8")
        except (LookupError, ValueError):
            raise InputError(
                f"there is no encoding {self.encoding!r}; try cp1252 or utf-16"
            ) from None
