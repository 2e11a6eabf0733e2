"""What an exercise asks for, and the hints that several exercises share."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

SIGN = "The sign is the other way round: a bias is the imager minus the reference."
KELVIN = "That is a radiance. The answer is wanted in kelvin."
SCENE = "That is at the standard scene. A bias in kelvin is different for each scene."


class Question(NamedTuple):
    """An answer that can be compared with the right one."""

    right: Any  # numbers, a name, a date, or a dictionary of questions
    tolerance: float
    hint: str  # for a mistake that is not listed
    mistakes: Mapping[str, Any] = {}  # the answer that earns each hint
    also: Sequence[Any] = ()  # what other right methods give
    spare: float = 0.0  # the share of an array's values that may differ
    trial: Callable[[Any], Any] | None = None  # if the answer is a function: how to try it


class Task(NamedTuple):
    """An answer that is judged by what it achieves."""

    fault: Callable[[Any], str]  # a hint, or nothing if the answer will do
    trial: Callable[[Any], Any] | None = None
