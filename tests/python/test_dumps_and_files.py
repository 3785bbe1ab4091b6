import os
import pickle
from pathlib import Path

import numpy as np
import pytest

import hyperbms

FRAMES = Path(__file__).parents[1] / "frames"
DUMP = FRAMES / "omap.received.bin"


@pytest.mark.parametrize(
    "given", [Path, str, Path.read_bytes, lambda path: np.fromfile(path, np.uint8)]
)
def test_identify_gives_what_decodes_the_dump(given):
    found = hyperbms.identify(given(DUMP))
    assert found
    assert pickle.loads(pickle.dumps(found)) == found
    frame = hyperbms.Frame(found.frame, found.code, recognize_blank=found.needs_blank)
    decoded = frame.decode(DUMP.read_bytes())
    assert bytes(decoded.frames) == (FRAMES / "omap.expected.bin").read_bytes()


def test_identify_gives_the_key_of_a_scrambled_dump():
    frame = hyperbms.Frame("nand-omap-2k")
    payloads = np.random.default_rng(1).integers(256, size=(32, 2048), dtype=np.uint8)
    payloads[::3, :700], payloads[1::3, 900:] = 0, 0xFF
    bits = [1, 0, 0, 1, 0, 1, 0, 1, 0, 0, 0, 0, 0, 0, 0]
    while len(bits) < 4 * 8 * 2112:
        bits.append(bits[-14] ^ bits[-15])
    dump = frame.encode(payloads) ^ np.tile(np.packbits(bits).reshape(4, 2112), (8, 1))

    found = hyperbms.identify(dump, page=2112)
    assert (found.controller, found.offset, found.exchanges_pairs) == ("TI OMAP", 0, False)
    assert pickle.loads(pickle.dumps(found)).key == found.key != b""
    assert len(repr(found)) < 2000
    page = hyperbms.Frame(found.frame, found.code)
    receiver = hyperbms.Receiver(page, search=False, scramble=found.key)
    pages = receiver.push(dump) + receiver.finish()
    assert b"".join(page.payload for page in pages) == payloads.tobytes()


def test_identify_says_why_it_found_nothing():
    found = hyperbms.identify(bytes(2112 * 10), page=2112)
    assert not found
    assert "too few" in found.report
    with pytest.raises(hyperbms.Error, match="spare area"):
        hyperbms.identify(b"", page=2048)


def test_extract_takes_bytes_or_files(tmp_path):
    frame = hyperbms.Frame("nand-omap-2k", recognize_blank=True)
    pages = np.fromfile(FRAMES / "omap.expected.bin", np.uint8).reshape(-1, 2112)
    expected = pages[:, :2048].tobytes()
    steps = set()
    done = hyperbms.extract(DUMP.read_bytes(), progress=lambda step, _: steps.add(step))
    assert done.image == expected
    assert steps == {"searching", "extracting"}
    assert done.chip.ranges[0].controller == "TI OMAP"
    assert pickle.loads(pickle.dumps(done.chip)) == done.chip
    assert done.chip.draw_wear().startswith("<svg")
    assert hyperbms.extract(DUMP, tmp_path / "image", frame=frame, also=[DUMP]).image is None
    assert (tmp_path / "image").read_bytes() == expected


def test_extract_raises_with_what_it_saved():
    dump = np.fromfile(DUMP, np.uint8)
    dump[:99] ^= 0x55
    with pytest.raises(hyperbms.ExtractionError, match="wrong bytes of the image: 0-511") as raised:
        hyperbms.extract(dump, page=2112)
    assert raised.value.image.shape == (16 * 2048,)
    with pytest.raises(hyperbms.ExtractionError, match="No code was found") as raised:
        hyperbms.extract(bytes(2112 * 10))
    assert raised.value.image is None
    with pytest.raises(TypeError, match="names of two files"):
        hyperbms.extract(dump, also=[DUMP])


def test_an_image_goes_back_into_its_dump(tmp_path):
    dump = DUMP.read_bytes()
    assert hyperbms.extract(b"header" + dump, spare=True, offset=6).image == (
        (FRAMES / "omap.expected.bin").read_bytes()
    )
    image = bytearray(hyperbms.extract(dump).image)
    assert hyperbms.encode_into(dump, image).dump == dump
    image[5] ^= 1
    done = hyperbms.encode_into(dump, image)
    assert (done.pages, done.dump[2112:]) == (1, dump[2112:])
    assert hyperbms.extract(done.dump).image == image
    (tmp_path / "image").write_bytes(image)
    assert hyperbms.encode_into(DUMP, tmp_path / "image", tmp_path / "new").dump is None
    assert (tmp_path / "new").read_bytes() == done.dump
    with pytest.raises(hyperbms.Error, match="ends after 9 bytes"):
        hyperbms.encode_into(dump, image[:9])
    with pytest.raises(hyperbms.ExtractionError, match="No code was found"):
        hyperbms.encode_into(bytes(2112 * 10), image)


def test_progress_can_stop_the_search():
    def stop(share):
        if share > 0:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        hyperbms.identify(np.random.default_rng(1).bytes(2112 * 50), progress=stop)


@pytest.mark.parametrize("kind", [bytes, bytearray, memoryview])
@pytest.mark.parametrize("length", [0, 100_000])
def test_protected_bytes_come_back_as_the_same_kind(kind, length):
    original = np.random.default_rng(1).bytes(length)
    stored = hyperbms.protect(kind(original))
    assert type(stored) is kind
    back = hyperbms.recover(kind(bytes(200) + stored[200:]))
    assert type(back) is kind
    assert back == original


def test_damage_beyond_repair_raises_with_what_was_saved():
    original = np.random.default_rng(1).bytes(300_000)
    stored = hyperbms.protect(bytearray(original))
    stored[8192:100_000] = bytes(100_000 - 8192)
    with pytest.raises(hyperbms.DamageError, match=r"beyond repair: bytes \d+-\d+") as caught:
        hyperbms.recover(stored)
    error = pickle.loads(pickle.dumps(caught.value))
    (lost,) = error.recovery.lost
    assert error.saved[: lost.begin] == original[: lost.begin]
    assert error.saved[lost.end :] == original[lost.end :]


def test_protected_files_are_those_of_the_command_line(tmp_path):
    formats = FRAMES.parent / "formats"
    found = hyperbms.recover(formats / "version1.hbms", str(tmp_path / "old.txt"))
    assert found.is_whole
    assert (tmp_path / "old.txt").read_bytes() == (formats / "version1.txt").read_bytes()
    hyperbms.protect(DUMP, tmp_path / "stored", code=hyperbms.Code("rs255-223"), burst=8192)
    stored = hyperbms.protect(DUMP.read_bytes(), code="rs255-223", burst=8192)
    assert (tmp_path / "stored").read_bytes() == stored


def test_protecting_refuses_what_it_cannot_mean(tmp_path):
    with pytest.raises(TypeError, match="two files"):
        hyperbms.protect("some text")
    with pytest.raises(TypeError, match="uint8"):
        hyperbms.protect(np.zeros(3))
    with pytest.raises(hyperbms.Error, match="cannot read"):
        hyperbms.protect(tmp_path / "missing", tmp_path / "stored")
    with pytest.raises(hyperbms.Error):
        hyperbms.recover(b"not a protected file")
    assert not list(tmp_path.iterdir())


def test_a_file_that_cannot_be_used_raises_what_open_would(tmp_path):
    name = os.fsdecode(b"\xff\x1b[2J")
    for path, kind in [(tmp_path / name, FileNotFoundError), (tmp_path, IsADirectoryError)]:
        with pytest.raises(kind) as caught:
            hyperbms.recover(path, tmp_path / "out")
        error = pickle.loads(pickle.dumps(caught.value))
        assert isinstance(error, hyperbms.Error)
        assert isinstance(OSError(caught.value.errno, ""), kind)
        assert str(error).isprintable()


def test_the_bytes_of_a_damaged_header_are_escaped():
    header = bytearray(hyperbms.protect(b"hello")[:256])
    header[64:66] = b"\xff\xfe"
    with pytest.raises(hyperbms.Error, match=r"\\xff\\xfe"):
        hyperbms.recover(header)
