"""What the notebooks share, so that their cells can keep to the mathematics."""

from ..display import Table, quantity
from .lesson import Lesson, check, close, within_reach
from .sliders import explore

__all__ = ["Lesson", "Table", "check", "close", "explore", "quantity", "within_reach"]
