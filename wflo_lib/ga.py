"""The genetic algorithm of Khanali et al. 2018. A layout is a row of booleans, one for each cell.

The paper gives single-point crossover and the rates. How parents are chosen and how many cells a
mutant flips are our assumptions. `optimizer: ga` is a compiled twin of this file.
"""

from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any

import numpy as np
from numpy.random import Generator

from wflo_lib.errors import InputError, called, name_of

__all__ = ["select", "cross", "mutate", "Operators", "evolve"]


def pick(rng: Generator, n: int) -> int:
    """Draw a whole number from 0 to n - 1."""
    return int(rng.random() * n)


def select(ranked: np.ndarray, rng: Generator) -> np.ndarray:
    """Select one parent by a binary tournament: the better of two layouts drawn at random.

    Parameters
    ----------
    ranked : ndarray of bool
        The population, sorted best first, of the shape (layouts, cells).
    rng : numpy.random.Generator
        The source of random numbers.

    Returns
    -------
    ndarray of bool
        The parent, of the shape (cells,). It is a row of `ranked`, not a copy.
    """
    return ranked[min(pick(rng, len(ranked)), pick(rng, len(ranked)))]


def cross(mother: np.ndarray, father: np.ndarray, rng: Generator) -> tuple[np.ndarray, np.ndarray]:
    """Make two children by single-point crossover.

    Each child is the head of one parent joined to the tail of the other, at one random cut.

    Parameters
    ----------
    mother, father : ndarray of bool
        The parents, each of the shape (cells,).
    rng : numpy.random.Generator
        The source of random numbers.

    Returns
    -------
    tuple of two ndarray of bool
        The child with the mother's head, and the child with the father's.
    """
    head = np.arange(len(mother)) <= pick(rng, len(mother) - 1)
    return np.where(head, mother, father), np.where(head, father, mother)


def mutate(layout: np.ndarray, rng: Generator) -> np.ndarray:
    """Return a copy of a layout with one to three random cells flipped.

    A cell that is drawn twice flips back, so the copy may equal the layout.

    Parameters
    ----------
    layout : ndarray of bool
        True in each cell that holds a turbine, of the shape (cells,).
    rng : numpy.random.Generator
        The source of random numbers.

    Returns
    -------
    ndarray of bool
        The mutant, of the same shape.
    """
    mutant = layout.copy()
    for _ in range(1 + pick(rng, 3)):
        mutant[pick(rng, len(mutant))] ^= True
    return mutant


@dataclass(frozen=True, kw_only=True, repr=False)
class Operators:
    """The paper's GA with operators of your own, to give as a study's `optimizer`.

    Each operator has the arguments and the result of the function of its name here, which is its
    default. Draw random numbers from `rng` alone. wflo then repairs each new layout, to keep the
    number of turbines, the spacing and the capacity. With the defaults, the result is that of
    `optimizer: ga`.

    Parameters
    ----------
    select : callable, optional
        `select(ranked, rng)` returns one parent from a population that is sorted best first.
    cross : callable, optional
        `cross(mother, father, rng)` returns two children.
    mutate : callable, optional
        `mutate(layout, rng)` returns a mutant.

    Raises
    ------
    InputError
        If an operator is not callable.
    """

    select: Callable[..., Any] = select
    cross: Callable[..., Any] = cross
    mutate: Callable[..., Any] = mutate

    def __post_init__(self) -> None:
        for role, operator in vars(self).items():
            if not callable(operator):
                raise InputError(f"{role} should be a function, like ga.{role}.")

    def __repr__(self) -> str:
        changed = [each.name for each in fields(self) if getattr(self, each.name) != each.default]
        named = [f"{role}={name_of(getattr(self, role))}" for role in changed]
        return f"Operators({', '.join(named)})"


def breed(
    operators: Operators, ranked: np.ndarray, n_children: int, n_mutants: int, rng: Generator
) -> np.ndarray:
    """Return the children, and then the mutants, of a population that is sorted best first."""
    ranked = ranked.view()
    ranked.flags.writeable = False
    n_cells = ranked.shape[1]
    children: list[np.ndarray] = []
    while len(children) < n_children:
        mother = _bits((n_cells,), "select", operators.select, ranked, rng)
        father = _bits((n_cells,), "select", operators.select, ranked, rng)
        children.extend(_bits((2, n_cells), "cross", operators.cross, mother, father, rng))
    mutants = []
    for _ in range(n_mutants):
        layout = ranked[pick(rng, len(ranked))].copy()
        mutants.append(_bits((n_cells,), "mutate", operators.mutate, layout, rng))
    return np.array(children[:n_children] + mutants, bool).reshape(-1, n_cells)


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
    """Minimise an objective over rows of booleans with the paper's genetic algorithm.

    Each generation adds children and mutants to the population; then the best survive. It knows no
    site, and repairs nothing: to try an operator on a study, use `Operators`.

    Parameters
    ----------
    objective : callable
        Takes booleans of the shape (layouts, cells), and returns a value to minimise for each row.
    n_cells : int
        Number of cells in a layout.
    rng : numpy.random.Generator
        The source of random numbers.
    population : int, optional
        Number of layouts that survive each generation.
    generations : int, optional
        Number of generations that are bred after the first population.
    crossover_rate, mutation_rate : float, optional
        Numbers of children and of mutants in each generation, as shares of `population`.
    select, cross, mutate : callable, optional
        The operators, as for `Operators`.
    start : ndarray of bool, optional
        The first population, of the shape (layouts, cells). None means random bits.

    Returns
    -------
    ndarray of bool
        The best layout found, of the shape (cells,).

    Raises
    ------
    InputError
        If `objective` gives NaN or the wrong shape, or an operator fails or gives anything but
        booleans of the right shape.

    References
    ----------
    Khanali et al. 2018.

    Examples
    --------
    >>> import numpy as np
    >>> from wflo_lib import ga
    >>> def empty_cells(layouts):
    ...     return (~layouts).sum(axis=1)
    >>> ga.evolve(empty_cells, 5, np.random.default_rng(0), generations=5).tolist()
    [True, True, True, True, True]
    """
    n_children, n_mutants = round(crossover_rate * population), round(mutation_rate * population)
    operators = Operators(select=select, cross=cross, mutate=mutate)
    young = rng.random((population, n_cells)) < 0.5 if start is None else np.array(start, bool)
    ranked, scores = young[:0], np.empty(0)
    for generation in range(generations + 1):
        if generation > 0:
            young = breed(operators, ranked, n_children, n_mutants, rng)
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
    """Return a copy of what an operator gives, which must be booleans of that shape."""
    try:
        answer = operator(*arguments)
        bits = np.asarray(answer)
    except Exception as error:
        raise InputError(
            f"{called(role, operator)} raised {error!r} on {shape[-1]} cells."
        ) from error
    if answer is None:
        raise InputError(f"{called(role, operator)} returned nothing. End it with a return.")
    if bits.shape != shape or (bits.dtype != bool and not np.isin(bits, (0, 1)).all()):
        raise InputError(
            f"{called(role, operator)} must give booleans of the shape {shape}, but gave "
            f"{bits.dtype} of the shape {bits.shape}."
        )
    return bits.astype(bool)
