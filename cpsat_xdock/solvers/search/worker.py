"""One line of search: a state, and the kernel that works on it."""

from typing import Any

from cpsat_xdock.solvers.search.compiler import Kernel
from cpsat_xdock.solvers.search.kernel import ENTRIES
from cpsat_xdock.solvers.search.kernel.state import Snapshot
from cpsat_xdock.solvers.search.network import Network
from cpsat_xdock.solvers.search.plans import copy_snapshot
from cpsat_xdock.solvers.search.runtime.image import Image


class Worker:
    """Starts interpreted. `speed_up` moves it to the compiled kernel, which goes on exactly alike."""

    def __init__(self, network: Network, seed: int) -> None:
        self._state = network.new_state(seed)
        self._kernel: Kernel = {entry.__name__: entry for entry in ENTRIES}
        self._argument: Any = self._state
        self._image: Image | None = None
        self.best = self._state.best
        self.cost = self._state.ledger.cost

    @property
    def is_compiled(self) -> bool:
        return self._image is not None

    def speed_up(self, kernel: Kernel) -> None:
        """Go on with the compiled kernel."""
        self._image = Image(self._state)
        self._kernel, self._argument = kernel, self._image.address

    def construct(self, retailer: int) -> None:
        """Add a retailer's orders to the plan."""
        self.cost = self._kernel["construct"](self._argument, retailer)

    def anneal(self, steps: int, temperature: float) -> None:
        """Take steps at one temperature."""
        self.cost = self._kernel["anneal"](self._argument, steps, temperature)

    def adopt(self, shot: Snapshot) -> bool:
        """Go on from another plan, if the kernel can schedule it."""
        copy_snapshot(shot, self._state.current)
        return bool(self._kernel["restore"](self._argument))
