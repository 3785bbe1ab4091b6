"""The keywords that several calls share."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal, TypedDict

from numpy.typing import ArrayLike

from hyperbms import _core
from hyperbms._arrays import Data


class Limits(TypedDict, total=False):
    max_corrections: int | None
    """Words with more errors than this fail."""
    any_codeword: bool
    """Accepts a codeword even where noise, silence or a slip explains the input better."""


class Options(Limits, total=False):
    """The keywords of a Code or a Frame."""

    backend: str
    """One of `backends()`, "cpu" or, by default, "auto"."""
    order: Literal["lex", "graded"]
    threads: int
    """The default is 1, and -1 takes every core."""
    recognize_blank: bool
    """Restores erased flash pages, and reports BLANK."""
    iterations: int | None
    """The most passes over a product."""
    best_effort: bool
    """A product's block that fails is written as its last estimate."""


class SoftOptions(Limits, total=False):
    chase: int | None
    """Every flip of so many least reliable bits is tried: 4, or 5 in a product."""
    positive: Literal[0, 1]
    """The bit that a positive value stands for. The default is 0."""
    max_cost: float | None
    """A word fails if its changed bits weigh more than so many mean magnitudes."""


class Details(TypedDict, total=False):
    erasures: ArrayLike | None
    """True where a symbol is erased: a row of n for each word, or one for all."""
    positions: bool
    """Asks for the positions of the errors."""


class PackedDetails(Details, total=False):
    parities: Data | None
    """The parities of bare words that are stored in two parts, whose messages are given first."""
    in_place: bool | None


class SoftDetails(Details, SoftOptions, total=False):
    split: bool
    """Gives bare words in two parts, packed."""


class RaggedDetails(TypedDict, total=False):
    erasures: Sequence[ArrayLike | None] | None
    positions: bool
    parities: Data | None


class LinkOptions(SoftOptions, total=False):
    inner: Literal["k7", "none"]
    """The stream has passed the convolutional code with the generators 171 and 133."""
    feedback: bool
    """The words that decode help that code's decoder with the others. The default is True."""


class ReceiverOptions(Options, LinkOptions, total=False):
    qpsk: bool
    """The values are pairs of I and Q, which may be turned or exchanged."""
    nrzm: bool
    """A bit is the exclusive-or of two neighbours in the stream."""
    search: bool


def reporter(progress: Callable[..., object]) -> Callable[..., None]:
    """Only a function in Python notices Ctrl-C, and `progress` need not be one."""

    def report(*state: object) -> None:
        progress(*state)

    return report


def chosen(keywords: Mapping[str, Any], known: Any) -> dict[str, Any]:
    """Gives the keywords that are not None, which must be those of the class `known`."""
    for name in keywords.keys() - known.__optional_keys__:
        raise TypeError(f"got an unexpected keyword argument {name!r}")
    return {name: value for name, value in keywords.items() if value is not None}


def core_options(**keywords: Any) -> _core.Options:
    """Makes the library's options, and names a keyword that has the wrong type."""
    try:
        return _core.Options(**keywords)
    except TypeError:
        for name, value in keywords.items():
            try:
                _core.Options(**{name: value})
            except TypeError:
                raise TypeError(f"{name} cannot be {value!r}") from None
        raise
