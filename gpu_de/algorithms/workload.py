"""What an engine needs to know of an algorithm in order to size a batch."""

from typing import Protocol


class Workload(Protocol):
    """`Generational` describes each member."""

    @property
    def population(self) -> int: ...
    @property
    def archive_size(self) -> int: ...
    @property
    def in_python(self) -> bool: ...
    def memory_words(self) -> int: ...
