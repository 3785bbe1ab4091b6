"""Calls on raw NAND dumps."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any, TypedDict

from hyperbms import _core
from hyperbms._arrays import Data, is_bytes, like, releases_buffers
from hyperbms._code import Code
from hyperbms._files import FileName, Made, are_files, contents, positive, spec_of
from hyperbms._frame import Frame
from hyperbms._options import chosen, reporter

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True)
class Extracted:
    """The image of a dump, and what the dump has shown of its chip."""

    chip: _core.Extraction
    image: Made | None
    """None if it went to a file, or no layout was found."""


@dataclass(frozen=True)
class Rewritten:
    """A dump with an image put into it."""

    chip: _core.Extraction
    """What the dump showed before."""
    pages: int
    """How many were rewritten."""
    dump: Made | None
    """None if it went to a file."""


class ExtractionError(_core.Error):
    """No layout was found, or some bytes of the image are wrong."""

    def __init__(self, chip: _core.Extraction, image: Made | None) -> None:
        super().__init__(chip, image)
        self.chip = chip
        """Its `wrong` has the ranges that are not to be trusted."""
        self.image = image
        """All that could be saved; None if that went to a file, or no layout was found."""

    def __str__(self) -> str:
        return self.chip.report.rstrip()


class Layout(TypedDict, total=False):
    """The flags of `hyperbms extract`. `progress` gets the step, and the share that is done."""

    page: int | None
    block: int | None
    offset: int | None
    code: Code | str | None
    frame: Frame | str | None
    skip_bad: bool
    spare: bool
    no_ecc: bool
    key: Data | None
    threads: int
    progress: Callable[[str, float], object]


def _options(layout: Layout) -> _core.ExtractOptions:
    given = chosen(layout, Layout).get
    code, frame, key = given("code"), given("frame", ""), contents(given("key", b"")).tobytes()
    if isinstance(frame, Frame):
        code, frame = code or frame.code, frame.spec
    if given("offset", 0) < 0:
        raise ValueError(f"expected the offset of the first page; got {given('offset')}")
    if given("key") is not None and not key:
        raise ValueError("the key is empty")
    return _core.ExtractOptions(
        page=positive(given("page"), "the bytes of a page"),
        block=positive(given("block"), "the pages of a block"),
        code=spec_of(code),
        frame=frame,
        skip_bad=given("skip_bad", False),
        key=key,
        threads=given("threads", 1),
        progress=reporter(given("progress", lambda _step, _share: None)),
        spare=given("spare", False),
        no_ecc=given("no_ecc", False),
        offset=given("offset"),
    )


@releases_buffers
def extract(
    dump: FileName | Data,
    image: FileName | None = None,
    *,
    also: Sequence[FileName | Data] = (),
    **layout: Unpack[Layout],
) -> Extracted:
    """A raw NAND dump's bytes to its image, or one file to another, as `hyperbms extract` does.

    `also` has more reads of the chip, in the same form as `dump`. Unless every byte is right it
    raises ExtractionError, after writing all that can be saved.
    """
    if isinstance(also, str | PathLike) or is_bytes(also):
        raise TypeError("expected a list of reads for `also`; got a single one")
    reads: list[Any] = [dump, *also]
    saved = None
    for read in reads:
        are_files(read, image)
    if image is not None:
        chip = _core.extract_file(reads, image, _options(layout))
    else:
        chip, made = _core.extract(list(map(contents, reads)), _options(layout))
        saved = like(dump, made) if chip.found else None
    if not chip.is_whole:
        raise ExtractionError(chip, saved)
    return Extracted(chip, saved)


@releases_buffers
def encode_into(
    dump: FileName | Data,
    image: FileName | Data,
    out: FileName | None = None,
    **layout: Unpack[Layout],
) -> Rewritten:
    """The dump with each page rewritten whose data differ from the image's, as `encode --into`.

    It takes the names of three files, or the bytes of two. The keywords are those that extracted
    the image. It raises ExtractionError if no layout is found, or after it has rewritten pages of
    a dump whose CRCs fail.
    """
    inputs: list[Any] = [dump, image]
    saved = None
    for each in inputs:
        are_files(each, out)
    if out is not None:
        done = _core.encode_into_file(inputs[0], inputs[1], out, _options(layout))
    else:
        done, made = _core.encode_into(contents(dump), contents(image), _options(layout))
        saved = like(dump, made) if done.chip.found else None
    if not done.is_sure:
        raise ExtractionError(done.chip, saved)
    return Rewritten(done.chip, done.pages, saved)


@releases_buffers
def identify(
    dump: FileName | Data,
    page: int | None = None,
    *,
    progress: Callable[[float], object] = lambda _: None,
) -> _core.Identification:
    """Finds the code, the frame and the key of a raw NAND dump, given by name or as its bytes.

    `page` is the size of a page with its spare area; without it, the usual sizes are tried.
    `progress` often gets the share of the search that is done. The result is false if nothing was
    found, and its `report` then says what was tried.
    """
    search = positive(page, "the bytes of a page"), reporter(progress)
    if isinstance(dump, str | PathLike):
        return _core.identify_file(dump, *search)
    return _core.identify(contents(dump), *search)
