"""Hard words, frames, soft values, ragged items and shards take the same details."""

import pickle

import numpy as np
import pytest

import hyperbms

CODE = hyperbms.Code("rs n=30 k=20")
TEXT = b"\0\0\0\0runs, \xff\xff\xff\xff text, text and more text, and then a few words more."[:60]
MESSAGES = np.frombuffer(TEXT, np.uint8).reshape(3, 20)
SENT = CODE.encode_packed(MESSAGES)
MASK = np.zeros((3, 30), bool)
MASK[1, 2:8] = True
# Word 1 has six erasures and an error, which is past t without the mask.
RECEIVED = SENT ^ MASK * np.uint8(0x55)
RECEIVED[1, 25] ^= 1
VALUES = 1 - 2 * np.unpackbits(RECEIVED, axis=1).astype(np.int8)
FRAME = hyperbms.Frame("size=30 message=0:20 parity=20:10", CODE)


def rows(items):
    return np.array([list(item) for item in items], np.uint8)


CALLS = {
    "symbols": lambda **details: CODE.decode(RECEIVED, **details),
    "packed": lambda **details: CODE.decode_packed(RECEIVED.copy(), **details),
    "soft": lambda **details: CODE.decode_soft(VALUES, chase=0, **details),
    "ragged": lambda **details: CODE.decode_ragged(list(RECEIVED), **details),
}


@pytest.mark.parametrize("call", CALLS.values(), ids=CALLS)
def test_erasures_and_positions(call):
    assert call().results.tolist() == [0, hyperbms.FAILED, 0]
    decoded = call(erasures=MASK, positions=True)
    assert np.array_equal(rows(decoded.words), SENT)
    assert (decoded.errors.tolist(), decoded.erasures.tolist()) == ([0, 1, 0], [0, 6, 0])
    assert decoded.positions[:, :2].tolist() == [[-1, -1], [25, -1], [-1, -1]]


@pytest.mark.parametrize(("call", "given"), [("decode", RECEIVED), ("decode_soft", VALUES)])
def test_a_frame_has_an_axis_for_its_words(call, given):
    decoded = getattr(FRAME, call)(given, erasures=MASK[:, None], positions=True)
    assert np.array_equal(decoded.frames, SENT)
    assert decoded.positions[:, 0, 0].tolist() == [-1, 25, -1]


def test_shards_take_erasures_beside_the_lost_ones():
    shards = [None, *(column.tobytes() for column in RECEIVED.T[1:])]
    decoded = CODE.decode_shards(shards, erasures=MASK, positions=True)
    assert np.array_equal(np.stack(decoded[0], axis=1), SENT)
    assert decoded.positions[:, 0].tolist() == [-1, 25, -1]


def test_a_ragged_mask_counts_from_its_own_first_symbol():
    words = CODE.encode_ragged([b"short", b"a little longer"])
    received = [words[0], bytes(8) + words[1][8:-1] + b"?"]
    decoded = CODE.decode_ragged(received, erasures=[None, np.arange(25) < 8], positions=True)
    assert decoded.words == words
    assert (decoded.results.tolist(), decoded.positions[1, 0]) == ([0, 9], 24)
    with pytest.raises(ValueError, match="mask 1 to have 25 symbols"):
        CODE.decode_ragged(received, erasures=[None, np.zeros(30, bool)])
    with pytest.raises(ValueError, match="each of 2 words; got 1"):
        CODE.decode_ragged(received, erasures=[None])


def test_parities_may_lie_apart():
    assert np.array_equal(CODE.encode_parity(MESSAGES), SENT[:, 20:])
    messages, parities = RECEIVED[:, :20].copy(), bytearray(RECEIVED[:, 20:].tobytes())
    assert CODE.check_packed(messages, parities=parities).tolist() == [0, hyperbms.FAILED, 0]
    copied = CODE.decode_packed(messages, parities=parities, erasures=MASK, in_place=False)
    assert np.array_equal(messages, RECEIVED[:, :20])
    for decoded in [
        copied,
        CODE.decode_ragged(list(messages), parities=parities, erasures=MASK),
        CODE.decode_soft(VALUES, erasures=MASK, split=True),
        CODE.decode_packed(messages, parities=parities, erasures=MASK),
    ]:
        assert np.array_equal(np.hstack([rows(decoded.words), decoded.parities]), SENT)
    assert (messages.tobytes(), parities) == (TEXT, SENT[:, 20:].tobytes())


def test_ragged_messages_have_parities_apart():
    parities = CODE.encode_parity([b"one", b"another"])
    assert b"another" + parities[1].tobytes() == CODE.encode_ragged(b"another")
    decoded = CODE.decode_ragged([b"owe", b"another"], parities=parities)
    assert (decoded.words, decoded.results.tolist()) == ([b"one", b"another"], [1, 0])


def test_blank_pages_are_restored_in_each_form():
    code = hyperbms.Code("nand-bch8", recognize_blank=True)
    page, erased = b"\xfe" + b"\xff" * 524, b"\xff" * 525
    values = 1 - 2 * np.unpackbits(np.frombuffer(page, np.uint8)).astype(np.int8)
    for decoded in code.decode(page), code.decode_soft(values, packed=True):
        assert (bytes(decoded.words), decoded.results) == (erased, hyperbms.BLANK)
    good = code.encode_ragged([b"data"] * 2)
    decoded = code.decode_ragged([page[:100], *good])
    assert decoded.words == [erased[:100], *good]
    assert decoded.results.tolist() == [hyperbms.BLANK, 0, 0]


@pytest.mark.parametrize("subject", [CODE, FRAME])
def test_solving_finds_what_decoding_changes(subject):
    syndromes = subject.syndromes(RECEIVED)
    assert syndromes.reshape(3, -1).any(axis=1).tolist() == [False, True, False]
    assert np.array_equal(syndromes, subject.syndromes(RECEIVED ^ SENT))
    assert subject.solve(syndromes.tobytes()).results.ravel().tolist() == [0, hyperbms.FAILED, 0]
    errata = subject.solve(syndromes, erasures=MASK[1])
    assert errata.results.ravel().tolist() == [0, 7, 0]
    assert errata.positions[1].ravel().tolist() == [2, 3, 4, 5, 6, 7, 25, -1, -1, -1]
    assert errata.changes[1].ravel().tolist() == [0x55] * 6 + [1, 0, 0, 0]
    assert (errata.positions[0] == -1).all()


def test_syndromes_of_one_word_and_of_two_parts():
    whole = CODE.syndromes(RECEIVED)
    assert np.array_equal(CODE.syndromes(RECEIVED[:, :20], parities=RECEIVED[:, 20:]), whole)
    assert CODE.solve(CODE.syndromes(RECEIVED[1]), erasures=MASK[1]).results == 7


@pytest.mark.parametrize(
    ("call", "error", "cause"),
    [
        (lambda: FRAME.decode(SENT, parities=SENT[:, 20:]), ValueError, "its own parities"),
        (lambda: FRAME.decode_soft(VALUES, split=True), ValueError, "parities"),
        (lambda: CODE.decode_packed(TEXT, parities=bytes(40)), ValueError, "3 rows of parities"),
        (lambda: CODE.decode_soft(VALUES, threads=2), TypeError, "'threads'"),
        (lambda: CODE.solve(SENT), ValueError, "syndromes"),
        (lambda: CODE.simulate(rates=[0.1], chase=2), hyperbms.Error, "soft values"),
        (lambda: hyperbms.Code("bin75", nrzm=True), TypeError, "'nrzm'"),
        (lambda: hyperbms.Code("bin75", order="best"), ValueError, "lex"),
        (lambda: hyperbms.Code("tpc32-26").syndromes(bytes(128)), hyperbms.Error, "product"),
        (
            lambda: hyperbms.Code("tpc32-26").decode(bytes(128), positions=True),
            ValueError,
            "product",
        ),
    ],
)
def test_what_a_call_cannot_honour_is_refused(call, error, cause):
    with pytest.raises(error, match=cause):
        call()


def test_a_pickled_frame_still_presumes_its_scrambler():
    plain = hyperbms.Frame("ccsds-1 scramble=none").encode(b"Plain text. " * 223)
    with pytest.raises(hyperbms.Error, match="scramble=none"):
        pickle.loads(pickle.dumps(hyperbms.Frame("ccsds-1"))).payloads(plain)
