"""Calls on raw NAND dumps."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from os import PathLike
from typing import Any

from hyperbms import _core
from hyperbms._arrays import Buffer, Bytes
from hyperbms._code import Code
from hyperbms._files import FileName, are_files, as_bytes, same_kind
from hyperbms._frame import Frame


@dataclass(frozen=True)
class Extracted:
    """The image of a dump, and what the dump has shown of its chip."""

    chip: _core.Extraction
    image: Buffer | Bytes | None
    """None if it went to a file, or no layout was found."""


@dataclass(frozen=True)
class Rewritten:
    """A dump with an image put into it."""

    chip: _core.Extraction
    """What the dump showed before."""
    pages: int
    """How many were rewritten."""
    dump: Buffer | Bytes | None
    """None if it went to a file."""


class ExtractionError(_core.Error):
    """No layout was found, or some bytes of the image are wrong."""

    def __init__(self, chip: _core.Extraction, image: Buffer | Bytes | None) -> None:
        super().__init__(chip, image)
        self.chip = chip
        """Its `wrong` has the ranges that are not to be trusted."""
        self.image = image
        """All that could be saved; None if that went to a file, or no layout was found."""

    def __str__(self) -> str:
        return self.chip.report.rstrip()


def _page_bytes(page: int | None) -> int:
    if page is not None and page <= 0:
        raise ValueError(f"expected the bytes of a page; got {page}")
    return page or 0


def _options(
    page: int | None,
    block: int | None,
    offset: int | None,
    code: Code | str | None,
    frame: Frame | str | None,
    key: Buffer | Bytes | None,
    threads: int,
    progress: Callable[[str, float], object],
    *,
    skip_bad: bool,
    spare: bool,
    no_ecc: bool,
) -> _core.ExtractOptions:
    if block is not None and block <= 0:
        raise ValueError(f"expected the pages of a block; got {block}")
    if offset is not None and offset < 0:
        raise ValueError(f"expected the offset of the first page; got {offset}")
    if key is not None and as_bytes(key).size == 0:
        raise ValueError("the key is empty")
    if isinstance(frame, Frame):
        code, frame = code or frame.code, frame.spec

    def report(step: str, share: float) -> None:
        progress(step, share)

    return _core.ExtractOptions(
        _page_bytes(page),
        block or 0,
        code.spec if isinstance(code, Code) else code or "",
        frame or "",
        skip_bad,
        as_bytes(b"" if key is None else key),
        threads,
        report,
        spare,
        no_ecc,
        offset,
    )


def extract(
    dump: FileName | Buffer | Bytes,
    image: FileName | None = None,
    *,
    also: Sequence[FileName | Buffer | Bytes] = (),
    page: int | None = None,
    block: int | None = None,
    offset: int | None = None,
    code: Code | str | None = None,
    frame: Frame | str | None = None,
    skip_bad: bool = False,
    spare: bool = False,
    no_ecc: bool = False,
    key: Buffer | Bytes | None = None,
    threads: int = 1,
    progress: Callable[[str, float], object] = lambda _step, _share: None,
) -> Extracted:
    """A raw NAND dump's bytes to its image, or one file to another, as `hyperbms extract` does.

    `also` has more reads of the chip, in the same form as `dump`. Unless every byte is right it
    raises ExtractionError, after writing all that can be saved.
    """
    if isinstance(also, str | PathLike | Buffer):
        raise TypeError("expected a list of reads for `also`; got a single one")
    flags = {"skip_bad": skip_bad, "spare": spare, "no_ecc": no_ecc}
    options = _options(page, block, offset, code, frame, key, threads, progress, **flags)
    reads: list[Any] = [dump, *also]
    saved = None
    for read in reads:
        are_files(read, image)
    if image is not None:
        chip = _core.extract_file(reads, image, options)
    else:
        chip, made = _core.extract([as_bytes(read) for read in reads], options)
        saved = same_kind(dump, made) if chip.found else None
    if not chip.is_whole:
        raise ExtractionError(chip, saved)
    return Extracted(chip, saved)


def encode_into(
    dump: FileName | Buffer | Bytes,
    image: FileName | Buffer | Bytes,
    out: FileName | None = None,
    *,
    page: int | None = None,
    block: int | None = None,
    offset: int | None = None,
    code: Code | str | None = None,
    frame: Frame | str | None = None,
    skip_bad: bool = False,
    spare: bool = False,
    no_ecc: bool = False,
    key: Buffer | Bytes | None = None,
    threads: int = 1,
    progress: Callable[[str, float], object] = lambda _step, _share: None,
) -> Rewritten:
    """The dump with each page rewritten whose data differ from the image's, as `encode --into`.

    It takes the names of three files, or the bytes of two. The keywords are those that extracted
    the image. It raises ExtractionError if no layout is found, or after it has rewritten pages of
    a dump whose CRCs fail.
    """
    flags = {"skip_bad": skip_bad, "spare": spare, "no_ecc": no_ecc}
    options = _options(page, block, offset, code, frame, key, threads, progress, **flags)
    inputs: list[Any] = [dump, image]
    for each in inputs:
        are_files(each, out)
    saved = None
    if out is not None:
        done = _core.encode_into_file(inputs[0], inputs[1], out, options)
    else:
        done, made = _core.encode_into(as_bytes(dump), as_bytes(image), options)
        saved = same_kind(dump, made) if done.chip.found else None
    if not done.is_sure:
        raise ExtractionError(done.chip, saved)
    return Rewritten(done.chip, done.pages, saved)


def identify(
    dump: FileName | Buffer | Bytes,
    page: int | None = None,
    *,
    progress: Callable[[float], object] = lambda _: None,
) -> _core.Identification:
    """Finds the code and the frame of a raw NAND dump, given by name or as its bytes.

    `page` is the size of a page with its spare area; without it, the usual sizes are tried.
    `progress` often gets the share of the search that is done. The result is false if nothing was
    found, and its `report` then says what was tried.
    """

    def report(share: float) -> None:
        progress(share)

    if isinstance(dump, str | PathLike):
        return _core.identify_file(dump, _page_bytes(page), report)
    return _core.identify(as_bytes(dump), _page_bytes(page), report)
