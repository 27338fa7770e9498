"""Closes the gap between the best plan and the limit, by integer programs with generated rows."""

import math
from collections.abc import Callable

from nmin._clock import Deadline
from nmin._planning.backends import Backend, SolverError
from nmin._planning.formulation import Formulation
from nmin._planning.integer import IntegerProgram, describe, solve_coarsely, solve_exactly
from nmin._planning.relaxation import RESOLUTION, evidence
from nmin._planning.standing import Standing
from nmin._problem import Plan, Problem

_NEARBY_NODES = 200
_COARSE_GAPS = (0.03, 0.005)
_LARGEST_SWITCHED = 10**6
"""A solver's set-up switch leaks about 1e-9 of the tests behind it; beyond this, branch here."""


class Closer:
    def __init__(
        self,
        standing: Standing,
        formulation: Formulation,
        backend: Backend,
        deadline: Deadline,
        report: Callable[[str], None],
    ) -> None:
        self._standing, self._formulation = standing, formulation
        self._backend, self._deadline, self._report = backend, deadline, report

    def near(self, problem: Problem, plan: Plan, radius: int) -> None:
        """Look briefly for a better plan within `radius` tests of `plan`, with the same set-ups."""
        least = [
            max(low, n - radius, min(n, bool(s)))
            for low, n, s in zip(problem.least, plan, problem.setup, strict=True)
        ]
        most = [
            min(high, n + radius - 1 if n else 0)
            for high, n in zip(problem.most, plan, strict=True)
        ]
        self._exactly(problem.changed(least=least, most=most), nodes=_NEARBY_NODES)

    def choose_setups(self, improve: Callable[[list[bool]], None]) -> None:
        """Solve for the set-ups alone, and have `improve` make a plan of each choice."""
        standing = self._standing
        for gap in _COARSE_GAPS:
            added = True
            while added and not standing.is_closed:
                self._report("choosing set-ups")
                tests, bound, added = self._coarsely(standing.problem, gap)
                self._take(bound)
                if tests:
                    improve([n > 0.5 for n in tests])

    def finish(self) -> None:
        """Search the whole program, until the best plan is proven optimal."""
        standing = self._standing
        if max(standing.levels) <= _LARGEST_SWITCHED or not standing.problem.undecided():
            self._exactly(standing.problem, whole=True)
            return
        pending, bound = [standing.problem], math.inf
        while pending and not standing.is_closed:
            problem = pending.pop()
            floor, component = self._examine(problem)
            if component is None:
                bound = min(bound, floor)
                continue
            least, most = list(problem.least), list(problem.most)
            least[component], most[component] = 1, 0
            pending += [problem.changed(most=most), problem.changed(least=least)]
        if not pending:
            self._take(min(bound, standing.value))

    def _examine(self, problem: Problem) -> tuple[float, int | None]:
        """Return a bound for these choices of set-up, and one to decide if that settles nothing."""
        standing, undecided = self._standing, problem.undecided()
        tests, added = None, bool(undecided)
        while added:
            tests, bound, added = self._coarsely(problem, 0)
            if bound > standing.value - 1:
                return standing.value, None
        if not tests or max(tests[i] for i in undecided) < 1:
            waived = set(undecided)
            setup = [0 if i in waived else cost for i, cost in enumerate(problem.setup)]
            tests, bound = self._exactly(problem.changed(setup=setup))
            if bound >= standing.value or not tests or not any(tests[i] for i in undecided):
                return bound, None
        return -math.inf, max(undecided, key=tests.__getitem__)

    def _describe(self, problem: Problem) -> tuple[IntegerProgram, int]:
        levels = self._standing.levels
        return describe(self._formulation, problem, self._standing.budget, levels), max(levels)

    def _coarsely(self, problem: Problem, gap: float) -> tuple[list[float] | None, float, bool]:
        """Return the new tests, a bound, and whether the tests left any cut set short."""
        model, unit = self._describe(problem)
        point, bound = solve_coarsely(model, unit, self._backend, self._deadline, gap)
        if point is None:
            return None, bound + model.offset, False
        shares = [(done + n) / unit for done, n in zip(problem.done, point, strict=False)]
        wanted = [round((point[j] / unit - 1e-6) * RESOLUTION) for j in self._formulation.levels]
        added = self._formulation.separate(evidence(problem, shares), wanted, self._deadline)
        return point[: len(shares)], bound + model.offset, added > 0

    def _exactly(
        self, problem: Problem, *, nodes: int | None = None, whole: bool = False
    ) -> tuple[list[float] | None, float]:
        """Solve and add rows until none is short. Only the `whole` problem moves the limit."""
        standing, deadline = self._standing, self._deadline
        while not standing.is_closed:
            self._report("whole tests")
            model, unit = self._describe(problem)
            point, bound = solve_exactly(model, unit, self._backend, deadline, nodes)
            bound += model.offset
            if whole:
                self._take(bound)
            if point is None:
                return None, bound
            plan = point[: len(problem.names)]
            standing.offer(plan, deadline.at_least(1))
            levels = [point[column] for column in self._formulation.levels]
            hopeless = not whole and bound >= standing.value
            if hopeless or not self._formulation.separate(problem.evidence(plan), levels, deadline):
                return list(plan), bound
        return None, standing.value

    def _take(self, bound: float) -> None:
        if bound == math.inf:
            raise SolverError("the solver found no solution, though there is one")
        if math.isfinite(bound):
            self._standing.raise_limit(math.ceil(bound))
