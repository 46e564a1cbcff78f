"""Messages that name options and commands as data, so that each front end can word them in its own way."""

from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass
from typing import Any, Self


@dataclass(frozen=True)
class Option:
    """An option that a message mentions, by its keyword in Python, such as `max_splits`.

    `value` is a value to give it, and is True for a switch. `form` shows what a value looks like, such as NAME=COL.
    """

    name: str
    value: str | float | None = None
    form: str = ""

    @property
    def flag(self) -> str:
        return "--from" if self.name == "folder" else "--" + self.name.rstrip("_").replace("_", "-")

    def __str__(self) -> str:
        example = self.form if self.value is None or self.value is True else self.value
        return f"{self.flag} {example}".rstrip()


@dataclass(frozen=True)
class Command:
    """A command that a message mentions, such as add-plan, with any arguments as they would be typed."""

    command: str
    arguments: str = ""

    def __str__(self) -> str:
        return "`" + f"districtionary {self.command} {self.arguments}".rstrip() + "`"


Part = str | Option | Command


class Message(str):
    """Text that remembers which of its parts are options and commands. As a string, it is worded for the terminal.

    Nesting, `+` and `Message.joined` keep the parts. An f-string and `str.join` give a plain string.
    """

    parts: tuple[Part, ...]

    def __new__(cls, *parts: Part) -> Self:
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = tuple(one for part in parts for one in (part.parts if isinstance(part, Message) else [part]))
        return message

    @classmethod
    def joined(cls, separator: str, messages: Iterable[Part]) -> Self:
        return cls(*[part for message in messages for part in (separator, message)][1:])

    def __add__(self, other: Part) -> "Message":
        return Message(self, other)

    def __radd__(self, other: Part) -> "Message":
        return Message(other, self)

    def __str__(self) -> str:
        return self  # This lets `str(error)` keep the parts.


def worded(text: str, wording: Callable[[Option | Command], str]) -> str:
    """Returns the text with each option and command that it mentions written by `wording`."""
    return "".join(part if isinstance(part, str) else wording(part) for part in Message(text).parts)


def to_json(text: str) -> str | list[Any]:
    """Returns a message in the form in which it is stored: its parts, or plain text if it mentions nothing."""
    parts = Message(text).parts
    if all(isinstance(part, str) for part in parts):
        return text
    return [part if isinstance(part, str) else asdict(part) for part in parts if part]


def from_json(stored: str | list[Any]) -> str:
    if isinstance(stored, str):
        return stored
    return Message(*(one if isinstance(one, str) else (Option if "name" in one else Command)(**one) for one in stored))
