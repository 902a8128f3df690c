"""The genetic algorithm of Khanali et al. 2018. A layout is a row of booleans, one for each cell.

The paper gives single-point crossover and the rates. How parents are chosen and how many cells a
mutant flips are our assumptions. `optimizer: ga` is a compiled twin of this file.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator

from wflo_lib.errors import InputError, called

__all__ = ["select", "cross", "mutate", "evolve"]


def pick(rng: Generator, n: int) -> int:
    """A whole number from 0 to n - 1."""
    return int(rng.random() * n)


def select(ranked: np.ndarray, rng: Generator) -> np.ndarray:
    """One parent from a population sorted best first: the better of two drawn at random."""
    return ranked[min(pick(rng, len(ranked)), pick(rng, len(ranked)))]


def cross(mother: np.ndarray, father: np.ndarray, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    """Two children: the head of each parent joined to the tail of the other, at one random cut."""
    head = np.arange(len(mother)) <= pick(rng, len(mother) - 1)
    return np.where(head, mother, father), np.where(head, father, mother)


def mutate(layout: np.ndarray, rng: Generator) -> np.ndarray:
    """A copy of the layout with one to three random cells flipped."""
    mutant = layout.copy()
    for _ in range(1 + pick(rng, 3)):
        mutant[pick(rng, len(mutant))] ^= True
    return mutant


def evolve(
    objective: Callable[[np.ndarray], np.ndarray],
    n_cells: int,
    rng: Generator,
    *,
    population: int = 500,
    generations: int = 1000,
    crossover_rate: float = 0.9,
    mutation_rate: float = 0.1,
    select: Callable[..., Any] = select,
    cross: Callable[..., Any] = cross,
    mutate: Callable[..., Any] = mutate,
    start: np.ndarray | None = None,
) -> np.ndarray:
    """The best layout found for `objective`, which gives each row of a batch a value to minimise.

    Each generation adds children and mutants, as shares of the population; then the best survive.
    Any of the three operators may be your own. `start` is a first population, in place of random
    bits.
    """
    n_children, n_mutants = round(crossover_rate * population), round(mutation_rate * population)
    one, two = (n_cells,), (2, n_cells)
    young = rng.random((population, n_cells)) < 0.5 if start is None else np.array(start, bool)
    ranked, scores = young[:0], np.empty(0)
    for generation in range(generations + 1):
        if generation > 0:
            ranked.flags.writeable = False
            children: list[np.ndarray] = []
            while len(children) < n_children:
                parents = [_bits(one, "select", select, ranked, rng).copy() for _ in range(2)]
                children.extend(_bits(two, "cross", cross, *parents, rng))
            drawn = (ranked[pick(rng, len(ranked))].copy() for _ in range(n_mutants))
            mutants = [_bits(one, "mutate", mutate, layout, rng) for layout in drawn]
            young = np.array(children[:n_children] + mutants, bool).reshape(-1, n_cells)
        values = np.asarray(objective(young), dtype=float)
        if values.shape != (len(young),) or np.isnan(values).any():
            raise InputError(
                f"objective must give a number for each of {len(young)} layouts, and no NaN; it "
                f"gave the shape {values.shape}, with {np.isnan(values).sum()} NaN."
            )
        ranked, scores = np.vstack([ranked, young]), np.append(scores, values)
        best = np.argsort(scores, kind="stable")[:population]
        ranked, scores = ranked[best], scores[best]
    return ranked[0]


def _bits(shape: tuple[int, ...], role: str, operator: Any, *arguments: Any) -> np.ndarray:
    """What an operator gives, which must be booleans of that shape."""
    try:
        bits = np.asarray(operator(*arguments))
    except Exception as error:
        raise InputError(
            f"{called(role, operator)} raised {error!r} on {shape[-1]} cells."
        ) from error
    if bits.shape != shape or (bits.dtype != bool and not np.isin(bits, (0, 1)).all()):
        raise InputError(
            f"{called(role, operator)} must give booleans of the shape {shape}, but gave "
            f"{bits.dtype} of the shape {bits.shape}."
        )
    return bits.astype(bool, copy=False)
