"""The exercises on the mystery instruments."""

import re
from collections.abc import Mapping
from functools import partial
from typing import Any

from gsics_nb.analysis.response_shift import retrieve_shift
from gsics_nb.course._question import Question, Task
from gsics_nb.course.mystery import Mystery

_EVIDENCE = {  # what each diagnosis would have to show
    "gain error": "A gain error is a steady slope other than 1, also by day, which no shift explains.",
    "response shift": "A shift would be many standard errors from zero in `retrieve_shift`.",
    "midnight anomaly": "A midnight anomaly would show as a dip in `diurnal_cycle`.",
    "decontamination": "Ice would show as a saw-tooth in the daily biases of IR133.",
    "navigation error": "Bad navigation adds scatter in uneven scenes, but next to no bias.",
    "drifting reference": "A drifting reference gives a trend that the other one does not see.",
}


def diagnoses(instruments: Mapping[str, Mystery]) -> Question:
    parts = {
        name: Question(
            each._cause, 0, f"Choose from: {', '.join(_EVIDENCE)}.",
            {f"{sign} Is that so here?": k for k, sign in _EVIDENCE.items() if k != each._cause},
        )
        for name, each in instruments.items()
        if each._cause in _EVIDENCE
    }  # fmt: skip
    return Question(parts, 0, "")


def _fault_in(causes: set[str], answer: Any) -> str:
    """What is wrong with a list of causes. It never names one that the learner has not."""
    if isinstance(answer, str):
        answer = re.split(r",|\+|\band\b", answer.casefold())
    if not isinstance(answer, list | tuple | set | frozenset):
        return 'Give a list of names, such as ["gain error"], or [] for no fault.'
    named = {" ".join(str(name).casefold().replace("_", " ").split()) for name in answer}
    named -= {"", "nothing", "none", "no fault", "healthy"}
    if named - _EVIDENCE.keys():
        return f"Choose from: {', '.join(_EVIDENCE)}."
    if wrong := sorted(named - causes):
        return f"{_EVIDENCE[wrong[0]]} Is that so here?"
    if causes - named:
        start = "That is so, but something else" if named else "Something"
        return f"{start} is wrong. Have you tried every tool, and both references?"
    return ""


def several_diagnoses(instruments: Mapping[str, Mystery]) -> Question:
    parts = {
        name: Task(partial(_fault_in, set(each._causes)))
        for name, each in instruments.items()
        if name != "healthy"
    }
    return Question(parts, 0, "")


def _with(instruments: Mapping[str, Mystery], cause: str) -> Any:
    return next(each for each in instruments.values() if each._cause == cause)


def size_of_shift(instruments: Mapping[str, Mystery]) -> Question:
    shifted = _with(instruments, "response shift")
    shift = shifted._faults.response_shift["IR133"]
    found = (
        retrieve_shift(shifted.spectra(), shifted.responses)["shift"].sel(channel="IR133").item()
    )
    moved = instruments["healthy"].responses["IR133"].centroid + shift
    return Question(moved, 0.1, "Add the retrieved shift to the published centroid.", {
        "That is the shift. Where is the centroid now?": shift,
        "The shift is true minus published, so add it.": moved - 2 * shift,
    }, [moved - shift + found])  # fmt: skip


def displacement(instruments: Mapping[str, Mystery]) -> Question:
    east = _with(instruments, "navigation error")._faults.navigation_km[0]
    # The clouds move between the two looks, which puts the least scatter up to a pixel away.
    return Question(east, 2.5, "Try both directions, and find the least scatter.", {
        "The size is right. Which way did you have to move the image?": -east,
        "That is in pixels, of 2 km each.": east / 2,
    })  # fmt: skip
