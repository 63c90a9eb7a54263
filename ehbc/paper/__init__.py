"""The paper's scenario, and its Section IV algorithm step by step."""

from .algorithm import Run, Step, lemma3_powers, run_algorithm
from .finish import finish_times
from .scenario import CHANNEL, HARVEST, PRINTED

__all__ = [
    "CHANNEL",
    "HARVEST",
    "PRINTED",
    "Run",
    "Step",
    "finish_times",
    "lemma3_powers",
    "run_algorithm",
]
