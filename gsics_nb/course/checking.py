"""Judging a learner's answer."""

import inspect
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from gsics_nb.course._exercises import EXERCISES, LESSONS
from gsics_nb.course._question import Question, Task
from gsics_nb.errors import DataError


@dataclass(frozen=True, repr=False)
class Verdict:
    """True if the answer is right. As a cell's last expression it shows its message."""

    right: bool
    message: str

    def __bool__(self) -> bool:
        return self.right

    def __repr__(self) -> str:
        return self.message


def check(exercise: str, answer: Any, *given: Any) -> Verdict:
    """Judge the answer to an exercise such as "2b", working out the right one from `given`.

    `...` stands for no answer yet. A typical mistake gets a hint of its own.
    """
    if (pose := EXERCISES.get(str(exercise))) is None:
        raise DataError(f"there is no exercise {exercise!r}; there are {', '.join(LESSONS)}")
    if len(given) != len(names := inspect.signature(pose).parameters):
        raise DataError(f'the call is check("{exercise}", {", ".join(["answer", *names])})')
    unanswered = Verdict(False, f"Exercise {exercise}: not answered yet.")
    if _blank(answer):
        return unanswered
    question = pose(*given)
    if question.trial and not callable(answer):
        hint = "The answer should be the function itself, without brackets after its name."
    elif question.trial and _blank(answer := question.trial(answer)):
        return unanswered
    elif isinstance(question, Question) and isinstance(question.right, Mapping):
        hint = _judge_parts(question, answer)
    else:
        hint = _judge(question, answer)
    if hint:
        return Verdict(False, f"Exercise {exercise}: not yet. {hint}")
    return Verdict(True, f"Exercise {exercise}: right.")


def _blank(answer: Any) -> bool:
    if isinstance(answer, Mapping | list | tuple) and answer:
        return all(map(_blank, answer.values() if isinstance(answer, Mapping) else answer))
    return answer is ... or answer is None


def _judge(question: Question | Task, answer: Any) -> str:
    """A hint, or nothing if the answer is right."""
    if isinstance(question, Task):
        return question.fault(answer)
    try:
        value = _like(question.right, answer)
    except (TypeError, ValueError):
        if getattr(answer, "sizes", {}).get("channel", 1) > 1:
            return "That has a value for each channel. Choose one channel with `sel`."
        return f"The answer should be {_form(question.right)}."
    near: dict[str, float] = {}
    rights = [("", known) for known in (question.right, *question.also)]
    for hint, known in [*rights, *question.mistakes.items()]:
        known = _like(question.right, known)
        if value.dtype.kind == "f":
            distance = np.quantile(np.abs(value - known), 1 - question.spare, method="higher")
            if distance <= question.tolerance:
                near[hint] = distance
        elif value == known:
            return hint
    if near:  # two mistakes may give nearly the same number
        return "" if "" in near else min(near, key=near.__getitem__)
    if value.dtype.kind == "f" and np.isnan(value).any():
        return "The answer is NaN: some of the data are missing or out of range."
    return question.hint


def _judge_parts(question: Question, answer: Any) -> str:
    """The same for an answer that is a dictionary, each of whose entries is judged by itself."""
    if not isinstance(answer, Mapping):
        return f"The answer should be a dictionary with the keys {', '.join(question.right)}."
    hints = {
        key: "Not answered yet." if _blank(answer.get(key)) else _judge(part, answer[key])
        for key, part in question.right.items()
    }
    if not any(hints.values()):
        return ""
    return "".join(f"\n{key}: {hint or 'Right.'}" for key, hint in hints.items())


def _like(right: Any, answer: Any) -> Any:
    """The answer as an array of the right one's type and shape."""
    value = np.squeeze(np.asarray(answer))
    if value.dtype.kind == "m":  # a span of time
        value = value / np.timedelta64(1, "s")
    if value.shape != np.shape(right):
        raise ValueError(value.shape)
    if isinstance(right, np.datetime64):
        if value.dtype.kind not in "MUO":
            raise TypeError(value.dtype)
        return value.astype("M8[D]")
    if isinstance(right, str):
        return np.array(" ".join(str(value).casefold().replace("_", " ").split()))
    return value.astype(float)


def _form(right: Any) -> str:
    if isinstance(right, np.datetime64):
        return 'one date, such as "2024-03-01"'
    if isinstance(right, str):
        return "one name, as text"
    if np.ndim(right) == 2:
        return f"{len(right)} arrays of {len(right[0])} numbers each"
    return f"{np.size(right)} numbers" if np.ndim(right) else "one number"
