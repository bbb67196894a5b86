"""Serves the calls of many runs in one launch. kernels/cuda/calls.cuh is the other side.

A *request* is the calls that one run makes before it needs their results. Requests that go to the
card together share one upload and one download, and their calls of one kernel share a launch.
"""

import struct
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import accumulate, chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from gpu_de.arrays import Array, round_up
from gpu_de.engines.cuda.card import Card
from gpu_de.engines.cuda.chain_geometry import alternatives
from gpu_de.engines.cuda.geometry import WARP, Geometry
from gpu_de.engines.cuda.tuning import Tuner
from gpu_de.primitives.step import PAUSE, Step, Steps

FILLING_WARPS = 32  # For each multiprocessor.
LEAD = 8  # Generations.
ALIGNMENT = 16
SMALL_ROOMS = 1 << 24  # Bytes that are not worth asking the driver about.
_LAUNCH = struct.Struct("2Q2i")


@dataclass(frozen=True, eq=False)
class Returned:
    """A host array that the kernels change."""

    array: Array


class Call(NamedTuple):
    geometry: Geometry
    blocks: int
    # The fields of the kernel's Call: int64s, arrays on the card or the host, or `Returned`.
    arguments: Sequence[Any]
    steps: int = 1  # Of each block, by which launches compare.


WaitFor = Callable[[Sequence[Call]], Iterator[Step]]  # It pauses until the calls are done.


@dataclass(eq=False)
class _Request:
    calls: Sequence[Call]
    generation: int  # Of its run.
    done: bool = False

    @property
    def kind(self) -> str:
        """Requests of one kind go together. All beams have one, since they share most kernels."""
        return self.calls[0].geometry.name if len(self.calls) == 1 else "beam"


class CallQueue:
    """The requests of one thread. The card has at most one group of requests at a time."""

    def __init__(self, card: Card, tuner: Tuner) -> None:
        self.card, self._tuner = card, tuner
        self._waiting: dict[str, list[_Request]] = {}  # By kind.
        self._sent: _Shipment | None = None
        self._events = 0  # How often it has sent or received.

    @property
    def has_requests(self) -> bool:
        return self._sent is not None or any(self._waiting.values())

    def wait_for(self, calls: Sequence[Call], generation: int) -> Steps[None]:
        """Pauses until the calls of a run at this generation are done, in their order.

        Runs take turns. So if nothing has happened since this one's last turn, all are waiting.
        """
        request = _Request(calls, generation)
        alike = self._waiting.setdefault(request.kind, [])
        alike.append(request)
        try:
            if len(calls) == 1 and self._fill_the_card(alike):
                self._send(request.kind)
            while not request.done:
                events = self._events
                yield PAUSE
                if events == self._events:
                    self._serve()
        finally:
            with suppress(ValueError):  # Unless its run was stopped, it has left the queue.
                alike.remove(request)

    def _fill_the_card(self, requests: Sequence[_Request]) -> bool:
        blocks = sum(request.calls[0].blocks for request in requests)
        warps = blocks * requests[0].calls[0].geometry.threads // WARP
        return warps >= FILLING_WARPS * self.card.limits.multiprocessors

    def _serve(self) -> None:
        if not self._sent:
            return self._send(min(chain(*self._waiting.values()), key=_due).kind)
        kind = self._sent.requests[0].kind
        if self._waiting[kind]:  # They keep the card busy while the host takes stock of the others.
            return self._send(kind)
        self._receive()

    def _send(self, kind: str) -> None:
        self._receive()
        requests = self._waiting[kind].copy()
        self._waiting[kind].clear()
        shipment = _Shipment(self.card, requests)
        for calls, records in shipment.launches:
            self._launch(calls, records)
        self._sent = shipment

    def _receive(self) -> None:
        self._events += 1
        if shipment := self._sent:
            self._sent = None
            shipment.unpack()

    def _launch(self, calls: Sequence[Call], records: int) -> None:
        card, blocks = self.card, sum(call.blocks for call in calls)

        def launch(geometry: Geometry) -> None:
            words, most = int(geometry.constants.get("ROOM", 0)), blocks
            if 4 * words * blocks > SMALL_ROOMS:
                most = max(1, card.free_bytes() // 2 // (4 * words))
            for first in range(0, blocks, most):
                count = min(most, blocks - first)
                rooms = card.xp.zeros(count * words, np.int32) if words else None
                address = 0 if rooms is None else rooms.data.ptr
                card.launch(geometry, count, _LAUNCH.pack(records, address, len(calls), first))
                del rooms

        steps = sum(call.blocks * call.steps for call in calls)
        geometries = alternatives(card.limits, calls[0].geometry, blocks)
        self._tuner.launch(geometries, blocks, steps, launch)


class _Shipment:
    """One array on the card: what is returned, the other host arrays, and the calls' records."""

    def __init__(self, card: Card, requests: Sequence[_Request]) -> None:
        self.requests, launches = requests, _merged(requests)
        arguments = chain.from_iterable(call.arguments for call in chain(*launches))
        given = {id(a): a for a in arguments if type(a) is not int}
        self._returned = {key: a.array for key, a in given.items() if isinstance(a, Returned)}
        hosts = self._returned | {key: a for key, a in given.items() if isinstance(a, np.ndarray)}
        sizes = [round_up(array.nbytes, ALIGNMENT) for array in hosts.values()]
        sizes += [8 * len(calls) * (2 + len(calls[0].arguments)) for calls in launches]
        self._starts = [0, *accumulate(sizes)]

        self._memory: Array = card.xp.empty(self._starts[-1], np.uint8)
        addresses = list(accumulate(sizes, initial=self._memory.data.ptr))
        words = dict(zip(hosts, addresses, strict=False))
        words |= {key: _word(a) for key, a in given.items() if key not in hosts}
        self.launches = list(zip(launches, addresses[len(hosts) :], strict=False))

        staged = np.zeros(self._starts[-1], np.uint8)
        parts = [*hosts.values(), *(_records(calls, words) for calls in launches)]
        for start, part in zip(self._starts, parts, strict=False):
            _place_of(part, staged, start)[...] = part
        self._memory.set(staged)

    def unpack(self) -> None:
        staged = self._memory[: self._starts[len(self._returned)]].get()
        for start, array in zip(self._starts, self._returned.values(), strict=False):
            array[...] = _place_of(array, staged, start)
        for request in self.requests:
            request.done = True


def _due(request: _Request) -> tuple[int, int]:
    """Runs that lag go first. But the levels of a beam take many launches, so they wait for the
    runs that reach theirs a few generations later.
    """
    delay = LEAD if len(request.calls) > 1 else 0
    return request.generation + delay, len(request.calls)


def _merged(requests: Sequence[_Request]) -> list[list[Call]]:
    """The calls of each launch: the next of the longest request, and the others' like it."""
    queues, launches = [deque(request.calls) for request in requests], []
    while longest := max(queues, key=len):
        name = longest[0].geometry.name
        alike = (queue for queue in queues if queue and queue[0].geometry.name == name)
        launches.append([queue.popleft() for queue in alike])
    return launches


def _records(calls: Sequence[Call], words: dict[int, int]) -> NDArray[np.int64]:
    """`words` has each argument by its identity, except the plain numbers."""
    firsts = accumulate((call.blocks for call in calls), initial=0)
    rows = [
        (first, call.blocks, *map(words.get, map(id, call.arguments), call.arguments))
        for first, call in zip(firsts, calls, strict=False)
    ]
    return np.array(rows, np.int64)


def _word(argument: Array | int) -> int:
    if isinstance(argument, int | np.integer):
        return int(argument)
    return argument.data.ptr


def _place_of(array: NDArray[Any], staged: NDArray[np.uint8], start: int) -> NDArray[Any]:
    return staged[start : start + array.nbytes].view(array.dtype).reshape(array.shape)
