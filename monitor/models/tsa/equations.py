"""TSA's states, and how they move from one year to the next, for many sets of parameters at once.

A state is the log numbers at age, then the lasting part of log F (U + Y) at each age up to the one
from which it is flat, then its passing part (V, and any noise of each age's own), and last the
mean log recruitment. Numbers are on the survey's scale, n + q, so catchability appears only as its
rise from one age to the next.
"""

from dataclasses import dataclass

import numpy as np

from monitor.data.arrays import Floats

LARGEST_F = 20.0


@dataclass(frozen=True, eq=False)
class System:
    """The first axis of each array is the set of parameters, but for `loadings` and `lasting`.

    `loadings` turn a state into log F at age, and `lasting` marks the states that are random walks.
    `shocks` times its transpose is the covariance of a year's innovations, and `first_shocks`
    that of the `first` state.
    """

    first: Floats
    first_shocks: Floats
    shocks: Floats
    rises: Floats
    cell_sd: Floats
    year_sd: Floats
    loadings: Floats
    lasting: Floats

    @property
    def ages(self) -> int:
        return len(self.loadings)

    def fishing(self, states: Floats) -> Floats:
        return np.exp(np.minimum(states @ self.loadings.T, np.log(LARGEST_F)))

    def advance(self, states: Floats, natural: Floats) -> Floats:
        """Next year's states with no innovation, from ... × sets × states."""
        after = states * self.lasting
        survivors = states[..., : self.ages] - self.fishing(states) - natural
        after[..., 0] = states[..., -1]
        after[..., 1 : self.ages] = survivors[..., :-1] + self.rises
        return after

    def transition(self, states: Floats) -> Floats:
        """The derivative of `advance`: sets × states × states."""
        slopes = np.tile(np.diag(self.lasting), (len(states), 1, 1))
        slopes[:, 0, -1] = 1
        slopes[:, 1 : self.ages] = self.remaining(states, 1.0)[1][:, :-1]
        return slopes

    def remaining(self, states: Floats, elapsed: float) -> tuple[Floats, Floats]:
        """Log numbers after the fishing of a fraction of the year, and their derivative."""
        lost = elapsed * self.fishing(states)
        slopes = np.eye(*self.loadings.shape) - lost[..., None] * self.loadings
        return states[..., : self.ages] - lost, slopes
