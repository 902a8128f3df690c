"""A listing as Python for Numba: plain loops, which take one turbine's wake to its targets.

Each value is computed in the outermost loop that it can be:

    what never varies
    for each speed:         what varies by speed, which is kept in `shared`
    for each target:        what varies by target
        for each speed:     the rest, and the stores

Numba's compiler runs a loop over speeds in vector registers, if it can tell that the loop's rows
do not overlap. So the width of a row is a number in the code. A long inner loop is cut into
several: the processor can then work on several of its turns at once, which saves a quarter.

A formula that reads nothing that varies by speed, such as C_T, leaves that loop little to do. Its
targets then go in vector registers:

    for each target:        copy its place into a column of `gathered`
    for each target:        what varies by target, from and to `gathered`
    for each target:
        for each speed:     the rest, and the stores
"""

import math
from collections.abc import Iterable, Sequence
from textwrap import indent
from typing import NamedTuple

from wflo_lib.fast.compiler.arrays import FLOW_FIELDS, GRADIENT_FIELDS, PLACE_FIELDS
from wflo_lib.fast.compiler.listing import Instruction, Varies, needed_for
from wflo_lib.fast.compiler.operations import EXACT, QUICK, QUICKEST, THRESHOLDS

_LONGEST_TEXT = 60  # of an expression that gets no name of its own
_LONGEST_LOOP = 40  # instructions
# The loops, in the order in which they are written. Further inner ones count on from the first.
_ONCE, _BY_SPEED, _GATHERING, _IN_VECTORS, _BY_TARGET, _FIRST_INNER = range(6)
_USUAL_LOOP = {
    Varies.NEVER: _ONCE,
    Varies.BY_SPEED: _BY_SPEED,
    Varies.BY_TARGET: _BY_TARGET,
    Varies.BY_BOTH: _FIRST_INNER,
}
_ROW = "row = targets[target]"
_HEAD = """\
import math

import numpy as np
from numba import carray

from wflo_lib.fast.compiler.arrays import *
from wflo_lib.fast.compiler.maths import *


def wake(
    step, source, n_targets, n_speeds, n_rows,
    constants, places_at, flow_at, shared_at, gathered_at, targets, gradient_at, upstream_at,
):
    places = carray(places_at, ({PLACE_FIELDS}, n_rows))
    flow = carray(flow_at, (n_rows, {FLOW_FIELDS}, {width}))
    gradient = carray(gradient_at, (n_rows, {GRADIENT_FIELDS}, {width}))
    upstream = carray(upstream_at, ({GRADIENT_FIELDS}, {width}))  # the source's row of the gradient
    shared = carray(shared_at, ({n_shared}, {width}))
    gathered = carray(gathered_at, ({n_shared}, n_rows))
"""


class Program(NamedTuple):
    """The instructions of one step, and its stores.

    A store is the start of an assignment, such as "flow[row, DEFICIT, speed] =", with the index of
    the instruction whose value it gets.
    """

    title: str
    instructions: tuple[Instruction, ...]
    stores: tuple[tuple[str, int], ...]
    is_custom: bool
    is_adjoint: bool


class Source(NamedTuple):
    """The text of a module with the function `wake`, and the rows of its `shared` and `gathered`."""

    text: str
    n_shared: int


def source_of(programs: Sequence[Program], width: int) -> Source:
    """Write a function that runs the program whose index is its `step`, on rows of that width."""
    writers = [
        _Writer(program, f"v{step}_" if step else "v") for step, program in enumerate(programs)
    ]
    n_shared = max(1, *(len(writer.kept) for writer in writers))
    text = _HEAD.format(
        PLACE_FIELDS=PLACE_FIELDS,
        FLOW_FIELDS=FLOW_FIELDS,
        GRADIENT_FIELDS=GRADIENT_FIELDS,
        width=width,
        n_shared=n_shared,
    )
    for step, writer in enumerate(writers):
        heading = f"if step == {step}:  # {writer.program.title}"
        text += indent("\n".join(["", *_block(heading, writer.lines()), ""]), "    ")
    return Source(text, n_shared)


class _Writer:
    """The lines of one program.

    `loop_of` gives the loop of each instruction that is needed. `kept` gives the element of
    `shared` or `gathered` for each value whose loop has ended before its last use.
    """

    def __init__(self, program: Program, prefix: str) -> None:
        self.program = program
        self.prefix = prefix
        self.loop_of = _loops_of(program)
        self.exact = _behind_thresholds(program, self.loop_of)
        self.usual = QUICK if program.is_custom and not program.is_adjoint else QUICKEST
        self.last_loop = max(_FIRST_INNER, *self.loop_of.values())
        self.used_in: dict[int, list[int]] = {index: [] for index in self.loop_of}
        for index, loop in self.loop_of.items():
            for each in program.instructions[index].inputs:
                self.used_in[each].append(loop)
        self.stored = [index for _, index in program.stores]
        for index in self.stored:
            self.used_in[index].append(self.last_loop)
        self.kept: dict[int, str] = {}
        for index, loop in self.loop_of.items():
            if loop in (_ONCE, _BY_TARGET) or max(self.used_in[index]) == loop:
                continue
            if loop in (_GATHERING, _IN_VECTORS):
                self.kept[index] = f"gathered[{len(self.kept)}, target]"
            else:
                self.kept[index] = f"shared[{len(self.kept)}, speed]"

    def lines(self) -> list[str]:
        gathering = self._body(_GATHERING)
        if gathering:
            gathering.insert(0, _ROW)
        by_target = [_ROW, *self._body(_BY_TARGET)]
        for loop in range(_FIRST_INNER, self.last_loop + 1):
            by_target += _over_speeds(self._body(loop))
        return [
            *self._body(_ONCE),
            *_over_speeds(self._body(_BY_SPEED)),
            *_over_targets(gathering),
            *_over_targets(self._body(_IN_VECTORS)),
            *_over_targets(by_target),
        ]

    def _body(self, loop: int) -> list[str]:
        """Return the lines of a loop: it reads what others have kept, computes, and keeps or stores."""
        reading, keeping = [], []
        for index, element in self.kept.items():
            if self.loop_of[index] == loop:
                keeping.append(f"{element} = {self.prefix}{index}")
            elif loop in self.used_in[index]:
                reading.append(f"{self.prefix}{index} = {element}")
        if loop == self.last_loop:
            keeping = [f"{start} {self.prefix}{index}" for start, index in self.program.stores]
        return reading + self._assignments(loop) + keeping

    def _assignments(self, loop: int) -> list[str]:
        """Return the lines that compute a loop's values. A short one that is used once gets no name."""
        lines = []
        unnamed: dict[int, str] = {}
        for index in (each for each in self.loop_of if self.loop_of[each] == loop):
            text, inputs, _ = self.program.instructions[index]
            if inputs:
                spelling = EXACT if index in self.exact else self.usual
                given = [unnamed.get(each, f"{self.prefix}{each}") for each in inputs]
                text = spelling[text].format(*given)
            is_used_once = self.used_in[index] == [loop] and index not in self.stored
            if inputs and is_used_once and len(text) <= _LONGEST_TEXT:
                unnamed[index] = text
            else:
                lines.append(f"{self.prefix}{index} = {text}")
        return lines


def _loops_of(program: Program) -> dict[int, int]:
    """Return the loop of each instruction that the stores need, by its index."""
    needed = needed_for(program.instructions, [index for _, index in program.stores])
    loop_of = {index: _USUAL_LOOP[program.instructions[index].varies] for index in needed}
    formula_varies_by_speed = _BY_SPEED in loop_of.values()
    if not formula_varies_by_speed:
        by_target = [index for index in needed if loop_of[index] == _BY_TARGET]
        gathering = _one_at_a_time(program, by_target)
        for index in by_target:
            loop_of[index] = _GATHERING if index in gathering else _IN_VECTORS
    inner = [index for index in needed if loop_of[index] == _FIRST_INNER]
    n_loops = math.ceil(len(inner) / _LONGEST_LOOP)
    for position, index in enumerate(inner):
        loop_of[index] = _FIRST_INNER + position * n_loops // len(inner)
    return loop_of


def _one_at_a_time(program: Program, indices: Iterable[int]) -> set[int]:
    """Return those of the instructions that would keep a loop out of vector registers, with their inputs.

    These are the loads of a target's place, and `hypot`, which may call the maths library.
    """
    found = []
    for index in indices:
        operation, inputs, _ = program.instructions[index]
        if not inputs or operation == "hypot":
            found.append(index)
    return set(needed_for(program.instructions, found))


def _behind_thresholds(program: Program, needed: Iterable[int]) -> set[int]:
    """Return the indices of the instructions whose last digit could flip a threshold."""
    if program.is_adjoint:  # at a threshold there is no gradient
        return set()
    compared: list[int] = []
    for index in needed:
        operation, inputs, _ = program.instructions[index]
        if operation in THRESHOLDS:
            compared += inputs[:1] if operation == "where" else inputs
    return set(needed_for(program.instructions, compared, stop_at="roughly"))


def _over_speeds(body: list[str]) -> list[str]:
    return _block("for speed in range(n_speeds):", body)


def _over_targets(body: list[str]) -> list[str]:
    return _block("for target in range(n_targets):", body)


def _block(heading: str, body: list[str]) -> list[str]:
    return [heading, *("    " + line for line in body)] if body else []
