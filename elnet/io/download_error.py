"""A failed download, which can be told from other faults without loading torch."""

from elnet.errors import InputError


class DownloadError(InputError):
    """Weights that are not on this machine, and could not be fetched.

    Attributes:
        problem: the message without its way out.
    """

    def __init__(self, problem: str, way_out: str = "") -> None:
        super().__init__(f"{problem}; {way_out}" if way_out else problem)
        self.problem = problem
