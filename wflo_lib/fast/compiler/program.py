"""A listing as machine code, which takes the wake of one turbine to many targets at many speeds.

Numba's own loops are slow when they are as short as a row of speeds, and would repeat for each speed
what depends on the target alone. So this writes the loops for Numba, on vectors of LANES numbers:

    for each LANES targets:     what varies by target, for all of them at once
        for each LANES speeds:  what varies by speed
            for each target:    the rest, and the stores
"""

from functools import cache
from typing import Any, NamedTuple

import numba
from llvmlite import ir
from numba.core import cgutils, types

from wflo_lib.fast.compiler import lanes
from wflo_lib.fast.compiler.lanes import FLOAT, INTEGER, LANES, intrinsic
from wflo_lib.fast.compiler.maths import COMPARISONS, FROM_LIBRARY
from wflo_lib.fast.compiler.trace import Instruction, Varies
from wflo_lib.interrupts import signals_held


class Program(NamedTuple):
    """The instructions of a wake kernel, and where its results go.

    A store pairs a field of the flow with the instruction whose value it gets.
    """

    instructions: tuple[Instruction, ...]
    target_stores: tuple[tuple[int, int], ...]
    source_stores: tuple[tuple[int, int], ...]


class _Arguments(NamedTuple):
    """The arguments of the machine code: pointers to four arrays, and the sizes that index them."""

    constants: Any
    places: Any
    flow: Any
    targets: Any
    n_targets: Any
    source: Any
    n_speeds: Any
    places_per_field: Any
    n_rows: Any
    width: Any


_SIGNATURE = types.void(
    *[types.CPointer(types.float64)] * 3, types.CPointer(types.uint64), *[types.uint64] * 6
)


@intrinsic
def run_at(
    typing_context: Any, address: Any, arrays: Any, n_targets: Any, source: Any, n_speeds: Any
) -> Any:
    """Run the program at an address, from within a kernel.

    `arrays` are its constants, places, flow and targets.

    `places` is by field and row, and `flow` by field, row and speed. `targets` lists rows. Speeds are
    padded to whole vectors, and so is that list, with any rows that exist.
    """

    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        pairs = zip(arrays, cgutils.unpack_tuple(builder, given[1]), strict=True)
        parts = [
            context.make_array(array_type)(context, builder, array) for array_type, array in pairs
        ]
        _, places_per_field = cgutils.unpack_tuple(builder, parts[1].shape)
        _, n_rows, width = cgutils.unpack_tuple(builder, parts[2].shape)
        values = [*(each.data for each in parts), *given[2:], places_per_field, n_rows, width]
        function_type = ir.FunctionType(ir.VoidType(), [value.type for value in values])
        builder.call(builder.inttoptr(given[0], function_type.as_pointer()), values)
        return context.get_dummy_value()

    return types.void(address, arrays, *[types.uint64] * 3), write


@cache
def compiled(program: Program) -> Any:
    """Compile a program to a C function, whose `address` is that of the machine code."""

    @intrinsic
    def loops(typing_context: Any, arguments: Any) -> Any:
        def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
            _Writer(program, context, builder, given[0]).write_loops()
            return context.get_dummy_value()

        return types.void(arguments), write

    def run(a: Any, b: Any, c: Any, d: Any, e: Any, f: Any, g: Any, h: Any, i: Any, j: Any) -> None:
        loops((a, b, c, d, e, f, g, h, i, j))  # a cfunc takes no *arguments

    with signals_held():
        return numba.cfunc(_SIGNATURE, error_model="numpy", _nrt=False)(run)  # type: ignore[call-arg]


class _Writer:
    """A writer of the LLVM instructions for a program's loops.

    `values` holds each instruction's vector, and `by_target` where those that vary by target are
    kept.
    """

    def __init__(self, program: Program, context: Any, builder: Any, given: Any) -> None:
        self.program = program
        self.context = context
        self.builder = builder
        self.given = _Arguments(*cgutils.unpack_tuple(builder, given))
        self.values: dict[int, Any] = {}
        self.by_target: dict[int, Any] = {}

    def write_loops(self) -> None:
        builder, given, step = self.builder, self.given, INTEGER(LANES)
        with cgutils.for_range_slice(builder, INTEGER(0), given.n_targets, step) as (first, _):
            self.rows = [self._target(builder.add(first, INTEGER(k))) for k in range(LANES)]
            self._write_stage(Varies.NEVER)
            self._write_stage(Varies.BY_TARGET)
            left = builder.sub(given.n_targets, first)
            count = builder.select(builder.icmp_signed("<", left, step), left, step)
            with cgutils.for_range_slice(builder, INTEGER(0), given.n_speeds, step) as (speed, _):
                self.speed = speed
                self._write_stage(Varies.BY_SPEED)
                with cgutils.for_range(builder, count) as targets:
                    self.lane = targets.index
                    self.row = self._target(builder.add(first, self.lane))
                    self._write_stage(Varies.BY_BOTH)
                    self._write_stores()

    def _write_stage(self, varies: Varies) -> None:
        for index, instruction in enumerate(self.program.instructions):
            if instruction.varies != varies or instruction.operation == "constant":
                continue
            if instruction.inputs:
                inputs = [self._value(each, varies) for each in instruction.inputs]
                self.values[index] = self._operate(instruction.operation, inputs)
            else:
                self.values[index] = self._load(instruction)
            if varies == Varies.BY_TARGET:
                self.by_target[index] = cgutils.alloca_once_value(self.builder, self.values[index])

    def _write_stores(self) -> None:
        builder, flow = self.builder, self.given.flow
        for field, index in self.program.target_stores:
            value = self._value(index, Varies.BY_BOTH)
            lanes.store(builder, value, flow, self._first_of(field, self.row))
        for field, index in self.program.source_stores:  # each target adds its part
            first = self._first_of(field, self.given.source)
            so_far = lanes.load(builder, flow, first)
            value = self._value(index, Varies.BY_BOTH)
            lanes.store(builder, builder.fadd(so_far, value), flow, first)

    def _value(self, index: int, stage: Varies) -> Any:
        """Return an instruction's vector as that stage needs it.

        A constant is read where it is used.
        """
        builder, instruction = self.builder, self.program.instructions[index]
        if instruction.operation == "constant":
            number = self._item(self.given.constants, INTEGER(instruction.field))
            return lanes.spread(builder, number)
        if instruction.varies == Varies.BY_TARGET and stage == Varies.BY_BOTH:
            numbers = builder.bitcast(self.by_target[index], FLOAT.as_pointer())
            return lanes.spread(builder, self._item(numbers, self.lane))
        return self.values[index]

    def _load(self, instruction: Instruction) -> Any:
        builder, field = self.builder, instruction.field
        if instruction.operation == "flow":
            row = self.given.source if instruction.varies == Varies.BY_SPEED else self.row
            return lanes.load(builder, self.given.flow, self._first_of(field, row))
        first = builder.mul(INTEGER(field), self.given.places_per_field)
        places = builder.gep(self.given.places, [first])
        if instruction.varies == Varies.NEVER:
            return lanes.spread(builder, self._item(places, self.given.source))
        return lanes.joined(builder, [self._item(places, row) for row in self.rows])

    def _operate(self, operation: str, inputs: list[Any]) -> Any:
        builder = self.builder
        arithmetic = {
            "add": builder.fadd,
            "subtract": builder.fsub,
            "multiply": builder.fmul,
            "divide": builder.fdiv,
        }
        if operation in arithmetic:
            return arithmetic[operation](*inputs, flags=["contract"])
        if operation in COMPARISONS:
            is_true = builder.fcmp_ordered(COMPARISONS[operation], *inputs)
            return builder.select(is_true, lanes.constant(1.0), lanes.constant(0.0))
        if operation == "where":
            is_true = builder.fcmp_unordered("!=", inputs[0], lanes.constant(0.0))
            return builder.select(is_true, inputs[1], inputs[2])
        if operation == "two_to":
            return lanes.two_to(builder, *inputs)
        if operation == "binary_exponent":
            return lanes.binary_exponent(builder, *inputs)
        if operation in FROM_LIBRARY:
            signature = types.float64(*[types.float64] * len(inputs))
            call = self.context.get_function(FROM_LIBRARY[operation], signature)
            by_lane = zip(*(lanes.parted(builder, each) for each in inputs), strict=True)
            return lanes.joined(builder, [call(builder, numbers) for numbers in by_lane])
        return lanes.call(builder, "fabs" if operation == "absolute" else operation, *inputs)

    def _item(self, array: Any, index: Any) -> Any:
        return self.builder.load(self.builder.gep(array, [index]))

    def _target(self, position: Any) -> Any:
        return self._item(self.given.targets, position)

    def _first_of(self, field: int, row: Any) -> Any:
        """Return the index in the flow at which a row's vector of speeds begins."""
        builder, given = self.builder, self.given
        row = builder.add(builder.mul(INTEGER(field), given.n_rows), row)
        return builder.add(builder.mul(row, given.width), self.speed)
