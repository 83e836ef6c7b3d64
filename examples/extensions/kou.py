"""A fund with double-exponential jumps: Kou (2002).

gmxb value examples/extensions/kou.yaml --extension examples/extensions/kou.py
"""

from typing import Annotated, Any, Literal

import numpy as np

from gmxb.extend import LevyMarket, Probability, number


class Kou(LevyMarket):
    """Besides `rate` and the diffusion's `volatility`. A jump's size is that of the log return."""

    model: Literal["kou"] = "kou"
    jumps_a_year: Annotated[float, number(0, 50)]
    share_up: Probability
    mean_jump_up: Annotated[float, number(0, 0.2, percentage=True)]  # from 0.5 up the fund has no variance
    mean_jump_down: Annotated[float, number(0, 0.5, percentage=True)]

    def _jump_exponent(self, omega: Any) -> Any:
        up = self.share_up / (1 - 1j * omega * self.mean_jump_up)
        down = (1 - self.share_up) / (1 + 1j * omega * self.mean_jump_down)
        return self.jumps_a_year * (up + down - 1)

    @property
    def _drift(self) -> float:
        """What makes the fund earn the short rate on average."""
        return -(self.volatility**2) / 2 - float(self._jump_exponent(-1j).real)

    def exponent(self, omega: Any) -> Any:
        """With this the grid can value contracts too, and not only the simulations."""
        return 1j * omega * self._drift - (self.volatility * omega) ** 2 / 2 + self._jump_exponent(omega)

    def log_returns(self, years: Any, normals: Any, random: np.random.Generator) -> Any:
        """The sum of n exponential jumps has a gamma distribution."""
        expected = self.jumps_a_year * years
        ups = random.poisson(expected * self.share_up, normals.shape)
        downs = random.poisson(expected * (1 - self.share_up), normals.shape)
        jumps = random.gamma(ups, self.mean_jump_up) - random.gamma(downs, self.mean_jump_down)
        return self._drift * years + self.volatility * np.sqrt(years) * normals + jumps
