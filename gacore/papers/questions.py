"""What a text leaves open, and the readings that answer it."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, NamedTuple

from gacore.problem.settings import choose, unknown

Choice = tuple[int, ...]  # for each question, the place of its answer


@dataclass(frozen=True)
class Question:
    """Something that a text leaves unstated, damaged or contradictory.

    - `name`: it is read as `reading.<name>`.
    - `text`, `why`: what our copy says, and why these are the answers.
    - `answers`: two to five values, or a dict from labels to them. The first makes up the main reading.
    - `fitted`: the published numbers that chose the first answer. No claim may be judged on them.
    - `prompted`: whether results that we had already seen suggested an answer.
    - `sampled`: if not, the other answers run only where a claim's `also_try` names them, in the old audit.
    - `settled`: the evidence against all but the first answer. The others still run, but are tried for no claim.
    - `meanings`: plain words for the answers whose labels say little.
    """

    name: str
    text: str
    answers: Any
    why: str = ""
    _: KW_ONLY
    fitted: str = ""
    prompted: bool = False
    sampled: bool = True
    settled: str = ""
    meanings: Mapping[str, str] = field(default_factory=dict)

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


class Change(NamedTuple):
    """From `printed` to `closest`. `touches` is the new method, a rival or the experiment.

    If it goes against the text, `departs` completes "the paper, which ...".
    """

    answer: Any
    why: str
    touches: str = ""
    departs: str = ""


class Reading(Mapping[str, Any]):
    """One answer to every question, as `reading.name`, `reading["name"]` or `**reading`."""

    def __init__(self, questions: Sequence[Question], choice: Choice, name: str = "") -> None:
        self._name = name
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

    def __repr__(self) -> str:
        return self._name or self.describe()

    def describe(self, *names: str) -> str:
        """The answers to `names`, or to all questions, in words."""
        return "; ".join(f"{name.replace('_', ' ')}: {self._labels[name]}" for name in names or self._labels)

    def agrees_with(self, answers: Mapping[str, Any]) -> bool:
        return all(getattr(self, name) == value for name, value in answers.items())

    def questions_asked(self) -> set[str]:
        return set(self._asked)


class NamedReadings:
    """A paper's `reading`. `reading("closest", crossover_sign="minus")` is a named one with any answers changed.

    - `printed`: the letter of our copy, with usual values where it is silent. It lists all but first answers.
    - `closest`: as few changes from that as bring the paper's results out, each a `Change`. We chose them
      knowing the results.
    - `others`: further readings, as changes from `printed`.
    """

    def __init__(
        self,
        questions: Sequence[Question],
        printed: Mapping[str, Any],
        closest: Mapping[str, tuple],
        **others: Mapping[str, Any],
    ) -> None:
        self.questions, self.changes = questions, {name: Change(*change) for name, change in closest.items()}
        self.reasons = {name: change.why for name, change in self.changes.items()}
        changes = {"printed": {}, "closest": {name: change.answer for name, change in self.changes.items()}, **others}
        self._choices = {name: choice_of(questions, {**printed, **changed}) for name, changed in changes.items()}

    def __call__(self, name: str = "closest", /, **answers: Any) -> Reading:
        name = choose("reading", name, self._choices)
        choice = choice_of(self.questions, answers, self._choices[name])
        if choice == self._choices[name]:
            return Reading(self.questions, choice, name)
        labels, usual = (labels_of(Reading(self.questions, one)) for one in (choice, self._choices[name]))
        changes = ", ".join(f"{question}={label}" for question, label in labels.items() if label != usual[question])
        return Reading(self.questions, choice, f"{name} with {changes}")


def labels_of(reading: Reading) -> dict[str, str]:
    """Each question's answer, by its short name."""
    return dict(reading._labels)


def choice_of(questions: Sequence[Question], answers: Mapping[str, Any], others: Choice | None = None) -> Choice:
    """The reading with these `answers`, given by their labels, and otherwise the first answers or the `others`."""
    labels = {one.name: list(one.answers) for one in questions}
    choice = dict(zip(labels, others or [0] * len(labels), strict=True))
    for typed, answer in answers.items():
        name = typed if typed in labels else choose("question", typed, labels)
        label = str(answer)
        if label not in labels[name]:
            label = choose(f"answer to {name}", _as_label(answer), labels[name])
        choice[name] = labels[name].index(label)
    return tuple(choice.values())


def _as_label(answer: Any) -> str:
    """YAML and Python make True of yes, and 0.10 is 0.1."""
    if isinstance(answer, bool):
        return "yes" if answer else "no"
    try:
        return f"{float(answer):g}"
    except (TypeError, ValueError):
        return str(answer)
