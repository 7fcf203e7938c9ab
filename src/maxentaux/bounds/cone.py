"""The two cone programs, on weights x_i ⪰ 0 at the nodes, solved by Clarabel:

    closest:    minimise |Rx − b|
    least:      minimise Σ_i f_i·x_i,    subject to |Rx − b| ≤ ρ

Each returns the multipliers λ of its modes. Those are only a proposal: any λ proves a bound, and `region` works out
which. So a solver that stops early costs sharpness, and never truth.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from maxentaux.bounds.modes import Modes
from maxentaux.bounds.nodes import Nodes
from maxentaux.data.arrays import Array
from maxentaux.solver.linear_algebra import TINY

MOST_ITERATIONS = 80  # it mostly takes 20 to 40
# Between the primal and the dual value. For a bound, the functions and the largest cost are about 1.
GAP_OF_BOUND = 1e-7
GAP_OF_CHI = 1e-3


@dataclass(frozen=True, eq=False, kw_only=True)
class Answer:
    """The optimal value, and λ for modes in units of their errors."""

    value: float
    multipliers: Array


class ConeProgram:
    """With `signs`, one for each node, also signs × c ≥ 0."""

    def __init__(self, modes: Modes, nodes: Nodes, signs: Array | None = None) -> None:
        self._modes = modes
        self._nodes = nodes
        self._signs = np.zeros(len(nodes.t)) if signs is None else signs
        # Rows and columns of equal size, with small errors in the place of large responses.
        self._errors = 1 / modes.signal
        poles, self._lengths = nodes.poles(modes)
        # A static term is one more node, with any sign of c.
        self._rows = self._errors[:, None] * np.hstack([poles, modes.static_response])

    def closest(self) -> Answer:
        """The value is χ."""
        return self._solve(np.zeros((len(self._modes.units), len(self._lengths))), None)

    def least(self, function: Array, radius: float, of_static: Array | None = None) -> Answer:
        """`function` is f on the nodes, of shape (P, N), and `of_static` any cost of a static term."""
        cost = self._nodes.control_points(function / self._lengths)
        if of_static is not None:
            cost = np.column_stack([cost, of_static])
        unit = max(abs(cost).max(), TINY)
        answer = self._solve(cost / unit, radius)
        return Answer(value=unit * answer.value, multipliers=unit * answer.multipliers)

    def _solve(self, cost: Array, radius: float | None) -> Answer:
        """The unknowns are the weights, node by node, then χ, then the residuals in errors."""
        import clarabel

        functions = len(cost)
        nodes = self._rows.shape[1]
        cost = np.pad(cost, ((0, 0), (0, nodes - cost.shape[1])))
        count = len(self._errors)
        signed = np.flatnonzero(self._signs)
        of_c = signed * functions + functions - 1

        # Clarabel demands that bound − matrix @ unknowns lies in the cones.
        on_weights = sparse.vstack(
            [
                self._sparse_rows(functions),
                -sparse.kron(sparse.identity(nodes), sparse.csr_matrix(self._modes.view.to_cone), format="csr"),
                sparse.csr_matrix((-self._signs[signed], (np.arange(len(signed)), of_c)), (len(signed), cost.size)),
            ]
        )
        on_residuals = sparse.diags(-self._errors, 1, shape=(count, count + 1)).tocsr()
        on_residuals.resize(on_weights.shape[0], count + 1)
        blocks = [[on_weights, on_residuals], [None, -sparse.identity(count + 1)]]
        bound = np.zeros(on_weights.shape[0] + count + 1)
        bound[:count] = self._errors * self._modes.target
        if functions == 1:
            positivity = [clarabel.NonnegativeConeT(nodes)]
        else:
            positivity = [clarabel.SecondOrderConeT(functions)] * nodes
        cones = [
            clarabel.ZeroConeT(count),
            *positivity,
            clarabel.NonnegativeConeT(len(signed)),
            clarabel.SecondOrderConeT(count + 1),
        ]
        objective = np.append(cost.T.ravel(), np.zeros(count + 1))
        if radius is None:
            objective[cost.size] = 1
        else:
            blocks.append([None, sparse.eye(1, count + 1)])
            bound = np.append(bound, radius)
            cones.append(clarabel.ZeroConeT(1))

        settings = clarabel.DefaultSettings()
        settings.verbose = False
        settings.max_iter = MOST_ITERATIONS
        settings.max_threads = 1
        settings.direct_solve_method = "qdldl"
        settings.equilibrate_enable = False
        settings.tol_gap_abs = GAP_OF_CHI if radius is None else GAP_OF_BOUND
        settings.tol_gap_rel = settings.tol_gap_abs
        settings.iterative_refinement_enable = False  # a third of the time, for digits that no bound needs
        no_quadratic = sparse.csc_matrix((len(objective), len(objective)))
        matrix = sparse.bmat(blocks, format="csc")
        solution = clarabel.DefaultSolver(no_quadratic, objective, matrix, bound, cones, settings).solve()
        multipliers = -self._errors * np.array(solution.z[:count])
        return Answer(value=float(objective @ solution.x), multipliers=np.nan_to_num(multipliers))

    def _sparse_rows(self, functions: int) -> "sparse.csr_matrix":
        """Each mode sees only its own function."""
        count, nodes = self._rows.shape
        columns = functions * np.arange(nodes) + self._modes.function[:, None]
        starts = nodes * np.arange(count + 1)
        return sparse.csr_matrix((self._rows.ravel(), columns.ravel(), starts), (count, functions * nodes))
