import pickle
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import numpy as np
import pytest

import hyperbms

RANDOM = np.random.default_rng(1)


@pytest.mark.parametrize(
    "spec",
    ["bin225", "nand-bch4", "nibble225", "q=4 r=5x15 t=2", "q=7 r=6x6 t=2", "q=1024 r=3x11 t=2"],
)
@pytest.mark.parametrize("count", [0, 1, 70])
def test_symbols_round_trip(spec, count):
    code = hyperbms.Code(spec)
    messages = RANDOM.integers(code.q, size=(count, code.k))
    words = code.encode(messages)
    received = words.copy()
    received[:, [3, -1]] = (received[:, [3, -1]] + 1) % code.q
    before = received.copy()
    decoded = code.decode(received, positions=True)
    assert np.array_equal(decoded.words, words)
    assert np.array_equal(code.messages(decoded.words), messages)
    assert decoded.results.tolist() == [2] * count
    assert decoded.positions[:, :2].tolist() == [[3, code.n - 1]] * count
    assert np.array_equal(received, before)


@pytest.mark.parametrize("arrange", [np.array, np.asfortranarray, lambda a: np.tile(a, 2)[:, :29]])
def test_packed_words_are_corrected_in_place(arrange):
    code = hyperbms.Code("bin225")
    assert (code.n, code.k, code.t) == (225, 176, 4)
    messages = RANDOM.integers(256, size=(100, code.message_bytes), dtype=np.uint8)
    sent = code.encode_packed(messages)
    words = arrange(sent)
    words[:, 2] ^= 0x0F
    decoded = code.decode_packed(words)
    assert decoded.words is words
    assert np.array_equal(words, sent)
    assert np.array_equal(code.messages_packed(words), messages)


def test_erasures_are_counted_apart():
    code = hyperbms.Code("byte255")
    words = np.zeros((2, 255), np.uint8)
    words[:, :7] = 9
    erased = np.zeros((2, 255), bool)
    erased[0, :6] = erased[1, :4] = True
    decoded = code.decode(words, erasures=erased)
    assert decoded.results.tolist() == [7, hyperbms.FAILED]
    assert (decoded.errors.tolist(), decoded.erasures.tolist()) == ([1, 0], [6, 4])
    assert not code.decode(words, erasures=erased[0]).words.any()


@pytest.mark.parametrize(
    ("method", "array", "error", "expected"),
    [
        ("decode_packed", np.zeros((2, 30), np.uint8), ValueError, r"\(count, 29\)"),
        ("decode_packed", np.zeros(58, np.uint8), ValueError, r"\(count, 29\)"),
        ("decode", bytes(225), ValueError, "whole words of 29 bytes"),
        ("decode_packed", np.zeros((2, 29), np.int64), TypeError, "uint8"),
        ("decode_packed", [[0] * 29], TypeError, "NumPy array"),
        ("decode_packed", np.broadcast_to(np.uint8(0), (2, 29)), ValueError, "writable"),
        ("decode_packed", np.zeros((2, 58), np.uint8)[:, ::2], ValueError, "contiguous"),
        ("decode_packed", np.zeros((2, 29), np.uint8)[::-1], ValueError, "contiguous"),
        ("decode", np.zeros((2, 225)), TypeError, "integer"),
        ("decode", np.full((2, 225), 256), ValueError, "from 0 to 1"),
        ("encode", np.full((2, 176), -1), ValueError, "from 0 to 1"),
        ("encode", np.zeros((2, 225), int), ValueError, r"\(count, 176\)"),
    ],
)
def test_a_wrong_array_says_what_was_expected(method, array, error, expected):
    with pytest.raises(error, match=expected):
        getattr(hyperbms.Code("bin225"), method)(array)


def test_a_wrong_spec_or_backend():
    with pytest.raises(hyperbms.Error, match="prime power"):
        hyperbms.Code("q=6 r=5x5 t=1")
    with pytest.raises(ValueError, match="unknown backend"):
        hyperbms.Code("bin75", backend="abacus")


def test_pickling_keeps_the_settings():
    code = pickle.loads(pickle.dumps(hyperbms.Code("byte255", max_corrections=1)))
    assert code.decode([[1, 1] + [0] * 253, [1] + [0] * 254]).results.tolist() == [-1, 1]


def test_threads_share_a_code():
    code = hyperbms.Code("sector512")
    batches = np.zeros((8, 2000, code.word_bytes), np.uint8)
    batches[:, :, 9] = 7
    with ThreadPoolExecutor(4) as pool:
        assert all((done.results == 3).all() for done in pool.map(code.decode_packed, batches))


def test_decoding_releases_the_gil():
    """Only if it does can this thread see the first word corrected and the last not yet."""
    code = hyperbms.Code("byte255", backend="reference")
    words = np.zeros((20_000, 255), np.uint8)
    words[:, 0] = 1
    worker = threading.Thread(target=code.decode_packed, args=(words,))
    worker.start()
    seen = set()
    while worker.is_alive():
        seen.add((int(words[0, 0]), int(words[-1, 0])))
    assert (0, 1) in seen


def test_the_dask_example_on_a_local_cluster():
    example = Path(__file__).parents[2] / "docs" / "examples" / "decode_on_dask.py"
    done = subprocess.run([sys.executable, example], capture_output=True, text=True, check=False)
    assert done.stdout == "400000 words restored\n", done.stderr


def test_info_and_design():
    assert hyperbms.Code("bin75").info().apparent_distance == 6
    found = hyperbms.design(t=2, shape=(7, 7))
    assert found.codes[0].n - found.codes[0].k == 15
    assert hyperbms.Code(found.one_row.spec).k == found.codes[0].k


def test_a_simulation_is_plotted(tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    seen = []
    points = hyperbms.Code("bin75").simulate(rates=[0.01, 0.05], progress=seen.append)
    assert seen[-1].words == points[-1].words
    (tmp_path / "bin75.csv").write_text(hyperbms.to_csv(points))
    exact = hyperbms.plot(tmp_path / "bin75.csv").lines[0].get_ydata()
    assert list(exact) == pytest.approx([point.exact_word_error_rate for point in points], 1e-5)


def test_a_blank_word_counts_its_erasures():
    code = hyperbms.Code("nand-bch4", recognize_blank=True)
    decoded = code.decode(np.ones(code.n, np.uint8), erasures=np.arange(code.n) < 3)
    assert (decoded.results, decoded.erasures) == (hyperbms.BLANK, 3)
