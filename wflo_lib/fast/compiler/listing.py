"""A listing: the arithmetic of a traced function, as one instruction after another."""

from collections.abc import Iterable, Sequence
from enum import IntFlag
from typing import NamedTuple


class Varies(IntFlag):
    """The loops that a value depends on, which say how seldom it can be computed."""

    NEVER = 0
    BY_TARGET = 1
    BY_SPEED = 2
    BY_BOTH = 3


class Instruction(NamedTuple):
    """One operation on floats, of which true and false are 1 and 0.

    `inputs` are earlier instructions, by index. An instruction without inputs is a load, and its
    `operation` is the Python that reads it, such as "constants[3]".
    """

    operation: str
    inputs: tuple[int, ...]
    varies: Varies


class Formula(NamedTuple):
    """The arithmetic of a wake function alone. Its loads are named as the function's inputs."""

    instructions: tuple[Instruction, ...]
    constants: tuple[float, ...]
    result: int


class Listing:
    """The distinct instructions of a traced function.

    Constants stand apart, so that the same code can serve many settings.
    """

    def __init__(self) -> None:
        self.instructions: list[Instruction] = []
        self.constants: list[float] = []
        self._index_of: dict[Instruction, int] = {}
        self._slot_of: dict[str, int] = {}

    def load(self, text: str, varies: Varies) -> int:
        return self._add(Instruction(text, (), varies))

    def constant(self, number: float) -> int:
        slot = self._slot_of.setdefault(number.hex(), len(self.constants))  # -0.0 is not 0.0
        if slot == len(self.constants):
            self.constants.append(number)
        return self.load(constant_text(slot), Varies.NEVER)

    def apply(self, operation: str, *inputs: int) -> int:
        varies = Varies.NEVER
        for index in inputs:
            varies |= self.instructions[index].varies
        return self._add(Instruction(operation, inputs, varies))

    def _add(self, instruction: Instruction) -> int:
        """Return the index of an instruction, which is appended if it is new."""
        index = self._index_of.setdefault(instruction, len(self.instructions))
        if index == len(self.instructions):
            self.instructions.append(instruction)
        return index


def constant_text(slot: int) -> str:
    return f"constants[{slot}]"


def needed_for(
    instructions: Sequence[Instruction], results: Iterable[int], stop_at: str = ""
) -> list[int]:
    """Return the indices of the results and of all that they are computed from, in order.

    The inputs of the operation `stop_at` are not followed.
    """
    needed = set(results)
    for index in reversed(range(len(instructions))):
        if index in needed and instructions[index].operation != stop_at:
            needed.update(instructions[index].inputs)
    return sorted(needed)
