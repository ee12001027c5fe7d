"""What a text leaves open, and the readings that answer it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from typing import Any, NamedTuple

from gacore.problem.settings import unknown

Choice = tuple[int, ...]  # for each question, the place of its answer


@dataclass(frozen=True)
class Question:
    """Something that a text leaves unstated, damaged or contradictory.

    - `name`: it is read as `reading.<name>`.
    - `text`, `why`: what our copy says, and why these are the answers.
    - `answers`: two to five values, or a dict from labels to them. The first is the main reading's.
    - `fitted`: the published numbers that chose the first answer. No claim may be judged on them.
    - `prompted`: whether results that we had already seen suggested an answer.
    - `sampled`: if not, the other answers run only where a claim's `also_try` names them.
    """

    name: str
    text: str
    answers: Any
    why: str = ""
    _: KW_ONLY
    fitted: str = ""
    prompted: bool = False
    sampled: bool = True

    def __post_init__(self) -> None:
        if not self.name.isidentifier() or hasattr(Reading, self.name):
            raise ValueError(f"A question cannot be named {self.name!r}: it is read as reading.<name>.")
        if isinstance(self.answers, str) or not hasattr(self.answers, "__len__") or not 2 <= len(self.answers) <= 5:
            raise ValueError(f"The question {self.name!r} needs two to five answers, got {self.answers!r}.")
        pairs = self.answers.items() if isinstance(self.answers, Mapping) else [(each, each) for each in self.answers]
        labelled = {str(label): value for label, value in pairs}
        if len(labelled) < len(self.answers):
            raise ValueError(f"The question {self.name!r} has the same answer twice.")
        object.__setattr__(self, "answers", labelled)

    @property
    def title(self) -> str:
        return self.name.replace("_", " ")


class Settled(NamedTuple):
    """Damage or silence with only one answer that can be run or that fits the paper's own statements."""

    text: str
    answer: str
    why: str


class Reading(Mapping[str, Any]):
    """One answer to every question, as `reading.name`, `reading["name"]` or `**reading`."""

    def __init__(self, questions: Sequence[Question], choice: Choice) -> None:
        self._labels = {one.name: list(one.answers)[place] for one, place in zip(questions, choice, strict=True)}
        self._values = {one.name: one.answers[self._labels[one.name]] for one in questions}
        self._asked: set[str] = set()

    def __getitem__(self, name: str) -> Any:
        self._asked.add(name)
        return self._values[name]

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_") or name not in self._values:
            raise AttributeError(name if name.startswith("_") else unknown("question", name, self._values))
        return self[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def __len__(self) -> int:
        return len(self._values)

    def describe(self, *names: str) -> str:
        """The answers to `names`, or to all questions, in words."""
        return "; ".join(f"{name.replace('_', ' ')}: {self._labels[name]}" for name in names or self._labels)

    def agrees_with(self, answers: Mapping[str, Any]) -> bool:
        return all(getattr(self, name) == value for name, value in answers.items())

    def questions_asked(self) -> set[str]:
        return set(self._asked)


def choice_of(questions: Sequence[Question], answers: Mapping[str, Any]) -> Choice:
    """The main reading with these `answers`, given by their labels."""
    labels = {one.name: list(one.answers) for one in questions}
    for name, label in answers.items():
        if name not in labels:
            raise unknown("question", name, labels)
        if str(label) not in labels[name]:
            raise unknown(f"answer to {name}", label, labels[name])
    return tuple(own.index(str(answers.get(name, own[0]))) for name, own in labels.items())
