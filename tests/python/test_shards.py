import pickle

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


def stripe(code, length=5000):
    data = np.random.default_rng(1).integers(0, 256, (code.k, length), np.uint8)
    return [shard.tobytes() for shard in code.encode_shards(data)]


def test_only_the_wanted_shards_are_restored_and_spare_ones_are_checked():
    code = hyperbms.Code("rs n=7 k=4 matrix=klauspost")
    sent = stripe(code)
    some = {number: sent[number] for number in (1, 4, 5, 6)}
    assert list(map(bytes, code.restore_shards(some, [3, 1, 3]))) == [sent[3], sent[1], sent[3]]
    assert list(map(bytes, code.restore_shards([None, None, *sent[2:]]))) == sent[:2]
    with pytest.raises(hyperbms.Error, match="disagree"):
        code.restore_shards([None, sent[0], *sent[2:]])
    with pytest.raises(hyperbms.Error, match="only 3 of the 7"):
        code.restore_shards([None] * 4 + sent[4:])
    with pytest.raises(ValueError, match="from 0 to 6"):
        code.restore_shards(some, [-1])
    assert code.check_shards([None, *sent[1:]])
    assert not code.check_shards([sent[1], *sent[1:]])
    with pytest.raises(hyperbms.Error, match="too little parity"):
        code.check_shards([None] * 3 + sent[3:])


def test_the_parity_is_updated_in_place_or_not_at_all():
    code = hyperbms.Code("rs n=7 k=4 matrix=jerasure")
    sent = stripe(code)
    parity = [bytearray(shard) for shard in sent[4:]]
    code.update_shards(2, sent[2], np.frombuffer(sent[0], np.uint8)[::-1], parity)
    assert code.check_shards([*sent[:2], sent[0][::-1], sent[3], *parity])
    for unwritable in (sent[4:], np.zeros((5000, 3), np.uint8).T):
        with pytest.raises(ValueError, match="written in place"):
            code.update_shards(2, None, sent[0], unwritable)


def test_a_scrub_names_the_shards_and_a_repair_gives_all():
    code = hyperbms.Code("rs n=14 k=10 matrix=isal-cauchy")
    sent = stripe(code)
    given = [None, *sent[1:]]
    given[4], given[11] = (
        bytearray(sent[4]),
        sent[11][:100] + bytes([sent[11][100] ^ 1]) + sent[11][101:],
    )
    given[4][:3000] = bytes(byte ^ (1 + k % 255) for k, byte in enumerate(sent[4][:3000]))
    scrub = pickle.loads(pickle.dumps(code.scrub_shards(given)))
    found = [(bad.shard, bad.bytes, [(r.begin, r.end) for r in bad.ranges]) for bad in scrub.bad]
    assert (found, scrub.lost) == ([(4, 3000, [(0, 3000)]), (11, 1, [(100, 101)])], [0])
    repaired = code.repair_shards(given, scrub)
    assert list(map(bytes, repaired)) == sent
    assert repaired[4] is given[4]
    assert code.scrub_shards(repaired).is_whole
    with pytest.raises(hyperbms.Error, match=r"cannot be repaired: .*wrong order"):
        code.repair_shards(sent, code.scrub_shards([sent[1], sent[0], *sent[2:]]))


def test_a_matrix_of_ones_own_pickles_and_restores_from_a_local_group():
    code = pickle.loads(
        pickle.dumps(hyperbms.Code.from_matrix([[1, 1, 0, 0], [0, 0, 1, 1], [1, 2, 3, 4]]))
    )
    sent = stripe(code)
    assert bytes(code.restore_shards({1: sent[1], 4: sent[4]}, [0])[0]) == sent[0]
    with pytest.raises(ValueError, match="0 to 255"):
        hyperbms.Code.from_matrix([[1, 256]])
