"""The two cone programs, on weights x_i ⪰ 0 at the nodes, solved by Clarabel:

    closest:    minimise |Rx − b|
    least:      minimise Σ_i f_i·x_i,    subject to |Rx − b| ≤ ρ

Each returns the multipliers λ of its modes. Those are only a proposal: any λ proves a bound, and `region` works out
which. So a solver that stops early costs sharpness, and never truth.
"""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse

from maxentaux.bounds.modes import Modes
from maxentaux.data.arrays import Array, subdivided
from maxentaux.solver.linear_algebra import TINY

# ────────────────────────────────────────
# A finite set of frequencies that stands for all of them.
#
# A pole between two nodes is no positive mixture of poles on the nodes, so bounds from the nodes alone would be too
# narrow. A cubic spline, however, is a positive mixture of its control points, which for a step h in t are
#
#     c_i = g(t_i) − h² g''(t_i)/6
#
# So the control points of the kernel and of f take the place of their values, and err on the safe side.

WIDTHS_INSIDE = 4  # of the spectrum's root mean square frequency: beyond, there is little weight to place
COARSER_OUTSIDE = 2.5
# A known moment sees weight that no data see. These multiples of the kernel's limit stand for infinity.
TOWARDS_INFINITY = np.geomspace(1.5, 1e3, 12)
UNSEEN = 1e-60  # of the usual response; not far below it, the kernels are set to zero

ROUGHNESS = 0.01  # of the largest |f|: a cell is halved while f departs from a straight line by more
PROBES = 32  # in each cell, to find a feature of f that is narrower than the cell
MOST_HALVINGS = 8  # a jump is never resolved


@dataclass(frozen=True, eq=False, kw_only=True)
class Nodes:
    """Frequencies ω = scale sinh t, for ascending t."""

    t: Array
    scale: float

    @classmethod
    def of(cls, modes: Modes, step: float) -> "Nodes":
        """Far beyond the highest energy that the data resolve, to where the kernel has its asymptotic form."""
        problem = modes.problem
        basis = problem.compressor.basis
        scale = min(basis.thermal, problem.energy / 2)
        last = np.arcsinh(basis.limit / scale)
        inside = np.arange(0, min(np.arcsinh(WIDTHS_INSIDE * problem.energy / scale), last - step), step)
        count = int(np.ceil((last - inside[-1]) / (COARSER_OUTSIDE * step)))
        t = np.append(inside[:-1], np.linspace(inside[-1], last, count + 1))
        if problem.moments:
            t = np.append(t, last + np.log(TOWARDS_INFINITY))
        if not modes.parts.mirrored and not problem.compressor.data._is_one_sided:
            t = np.append(-t[:0:-1], t)
        return cls(t=t, scale=scale)

    @property
    def omega(self) -> Array:
        return np.asarray(self.scale * np.sinh(self.t))

    def subdivided(self, pieces: int) -> "Nodes":
        return Nodes(t=subdivided(self.t, pieces), scale=self.scale)

    def halved_around(self, t: Array) -> "Nodes":
        """With the cells halved that hold these values, and their neighbours."""
        cells = np.searchsorted(self.t, t) - 1
        cells = np.unique(np.add.outer(cells, [-1, 0, 1]).clip(0, len(self.t) - 2))
        return Nodes(t=np.union1d(self.t, (self.t[cells] + self.t[cells + 1]) / 2), scale=self.scale)

    def resolving(self, function: Callable[[Array], Array]) -> "Nodes":
        """With more nodes where the function, of shape (P, N), varies faster than the kernel."""
        nodes = self
        share = np.arange(PROBES) / PROBES
        for _ in range(MOST_HALVINGS):
            values = function(nodes.subdivided(PROBES).omega)
            in_cells = values[:, :-1].reshape(len(values), -1, PROBES)
            ends = values[:, ::PROBES, None]
            straight = (1 - share) * ends[:, :-1] + share * ends[:, 1:]
            is_rough = abs(in_cells - straight).max((0, 2)) > ROUGHNESS * abs(values).max()
            if not is_rough.any():
                break
            middles = (nodes.t[:-1] + nodes.t[1:]) / 2
            nodes = Nodes(t=np.union1d(nodes.t, middles[is_rough]), scale=self.scale)
        return nodes

    def poles(self, modes: Modes) -> tuple[Array, Array]:
        """The control points of R/ℓ, and ℓ: the length of R(ω) with modes of equal size.

        Without ℓ, a kernel that falls steeply would have control points of the opposite sign.
        """
        response = modes.response(self.omega)
        lengths = np.linalg.norm(response / modes.signal[:, None], axis=0)
        is_seen = lengths > UNSEEN
        lengths = np.where(is_seen, lengths, UNSEEN)
        directions = np.where(is_seen, response / lengths, 0.0)
        beside_unseen = np.convolve(~is_seen, np.ones(3), mode="same") > 0
        return np.where(beside_unseen, directions, self.control_points(directions)), lengths

    def control_points(self, values: Array) -> Array:
        """From the values on the last axis. Where the steps differ, h is the longer one; the ends stay."""
        steps = np.diff(self.t)
        slopes = np.diff(values) / steps
        curvature = 2 * np.diff(slopes) / (steps[:-1] + steps[1:])
        control = values.copy()
        control[..., 1:-1] -= np.maximum(steps[:-1], steps[1:]) ** 2 * curvature / 6
        return control


# ────────────────────────────────────────
# The programs.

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
