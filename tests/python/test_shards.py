import numpy as np
import pytest

import hyperbms


@pytest.mark.parametrize("spec", ["rs n=14 k=10", "q=256 r=5x5 t=2"])
def test_shards_are_the_columns_of_words_and_come_back(spec):
    code = hyperbms.Code(spec)
    messages = np.random.default_rng(1).integers(1, 256, (300, code.k), np.uint8)
    words = code.encode(messages)
    shards = code.encode_shards([column.tobytes() for column in messages.T])
    assert np.array_equal(np.stack(shards, axis=1), words)

    given = [bytearray(shard) for shard in shards]
    given[0] = given[3] = None
    given[5][17] ^= 1
    given[6] = words[:, 6]
    given[7] = bytes(given[7])
    restored, results = code.decode_shards(given)
    assert np.array_equal(np.stack(restored, axis=1), words)
    assert given[5] == shards[5].tobytes()
    assert results.tolist() == [2] * 17 + [3] + [2] * 282


def test_a_stripe_beyond_repair_is_left_for_a_rebuild_which_is_unchecked():
    code, rng = hyperbms.Code("rs n=12 k=10"), np.random.default_rng(1)
    good = code.encode_shards(list(rng.integers(0, 256, (10, 4096), np.uint8)))
    disks = [*rng.integers(0, 256, (2, 4096), np.uint8), *(shard.copy() for shard in good[2:])]
    scrub = code.decode_shards(disks)
    assert (scrub.unchecked, scrub[1].max()) == (False, hyperbms.FAILED)
    rebuild = code.decode_shards([None, None, *disks[2:]])
    assert rebuild.unchecked
    assert np.array_equal(rebuild[0], good)


def test_too_many_lost_shards_fail_every_word():
    _, results = hyperbms.Code("rs n=4 k=2").decode_shards([None, None, None, b"abc"])
    assert results.tolist() == [hyperbms.FAILED] * 3


def test_wrong_shards_are_refused_with_the_cause():
    code = hyperbms.Code("rs n=4 k=2")
    with pytest.raises(ValueError, match="expected 2 shards; got 3"):
        code.encode_shards([b"a", b"b", b"c"])
    with pytest.raises(ValueError, match=r"lengths \[1, 2\]"):
        code.decode_shards([b"a", b"bb", None, None])
    with pytest.raises(TypeError, match="got None"):
        code.encode_shards([b"a", None])
    with pytest.raises(hyperbms.Error, match="q=256"):
        hyperbms.Code("rs n=4 k=2 m=4").encode_shards([b"\1", b"\2"])
