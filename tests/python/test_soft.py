"""Soft values, products, words of many lengths, and the curves against Eb/N0."""

import pickle

import numpy as np
import pytest
import reedsolo

import hyperbms


def through_noise(bits, deviation):
    return 1.0 - 2 * bits + np.random.default_rng(1).normal(0, deviation, bits.shape)


@pytest.mark.parametrize(("spec", "deviation"), [("bch m=6 t=3 k=45", 0.45), ("tpc32-26", 0.55)])
def test_soft_decoding_keeps_what_hard_decoding_loses(spec, deviation):
    code = hyperbms.Code(spec)
    sent = code.encode(np.random.default_rng(1).integers(0, 2, (300, code.k)))
    values = through_noise(sent, deviation)
    hard = code.decode(values < 0)
    assert (hard.words != sent).any()
    assert np.array_equal(code.decode_soft(values, chase=0).words, hard.words)
    for kind in (values, values * 1e-200, values.astype(np.float16), (values * 30).astype(np.int8)):
        assert np.array_equal(code.decode_soft(kind).words, sent)
    soft = code.decode_soft(-values, positive=1, packed=True)
    assert np.array_equal(soft.words, np.packbits(sent, axis=1))
    assert np.array_equal(soft.results, ((values < 0) != sent).sum(axis=1))
    assert code.decode_soft(values[3]).results == soft.results[3]
    assert (code.decode_soft(values, max_cost=0).results[soft.results > 0] == hyperbms.FAILED).all()


def test_a_frame_takes_a_value_for_each_bit():
    frame = hyperbms.Frame("ccsds-2")
    sent = frame.encode(np.random.default_rng(1).integers(0, 256, (3, 446), np.uint8))
    values = 1 - 2 * np.unpackbits(sent, axis=1).astype(np.float32)
    values[:, 32 : 32 + 18 * 16 : 16] *= -0.1
    assert frame.decode_soft(values, chase=0).results.tolist() == [[hyperbms.FAILED, 0]] * 3
    decoded = frame.decode_soft(values.reshape(-1))
    assert decoded.results.tolist() == [[18, 0]] * 3
    assert np.array_equal(decoded.frames, sent)


def test_values_of_the_wrong_kind_or_length_are_refused():
    code = hyperbms.Code("bin75")
    with pytest.raises(TypeError, match="int8 or of floats; got uint8"):
        code.decode_soft(np.zeros(75, np.uint8))
    with pytest.raises(TypeError, match="got bytes"):
        code.decode_soft(bytes(75))
    with pytest.raises(ValueError, match="rows of 75"):
        code.decode_soft(np.zeros((75, 80)))


def test_the_settings_of_a_product_survive_a_pickle():
    code = pickle.loads(pickle.dumps(hyperbms.Code("tpc32-26", iterations=1, best_effort=True)))
    received = np.random.default_rng(1).random(1024) < 0.2
    decoded = code.decode(received)
    assert decoded.results == hyperbms.FAILED
    assert (decoded.words != received).any()
    assert "dvd" in hyperbms.presets()


def test_a_long_message_of_reedsolo_goes_both_ways():
    code, peer = hyperbms.Code("rs n=255 k=245 first=0"), reedsolo.RSCodec(10)
    message = np.random.default_rng(1).bytes(1000)
    sent = code.encode_ragged(message)
    assert sent == peer.encode(message)
    decoded = code.decode_ragged(b"wrong" + sent[5:-2] + b"xy")
    assert decoded.words == sent
    assert decoded.results.tolist() == [5, 0, 0, 0, 2]
    assert code.messages_ragged(sent) == message


@pytest.mark.parametrize("spec", ["rs255-223", "nand-bch4", "rs n=100 k=90 m=16"])
def test_a_list_has_a_length_for_each_word(spec):
    code = hyperbms.Code(spec)
    messages = [bytes([length]) * length for length in (2, 180, 0, 40, 6)]
    words = code.encode_ragged(messages)
    assert code.messages_ragged(words) == messages
    for damaged in ([1], [0, 1, 3]):
        received = [bytearray(word) for word in words]
        for index in damaged:
            received[index][1] ^= 4
        decoded = code.decode_ragged(received)
        assert decoded.words == words
        assert np.flatnonzero(decoded.results).tolist() == damaged
    assert code.decode_ragged([]).words == []
    with pytest.raises(ValueError, match="item 1 has"):
        code.decode_ragged([words[0], b"xy"])
    with pytest.raises(TypeError, match="a list of bytes"):
        code.decode_ragged(["text"])


def test_curves_are_drawn_beside_the_uncoded_one(tmp_path, monkeypatch):
    monkeypatch.setenv("MPLBACKEND", "agg")
    code = hyperbms.Code("bch m=5 t=2 k=21")
    hard, soft = (code.simulate_noise([3, 4], chase=chase) for chase in (0, 4))
    assert soft[1].word_error_rate.high < hard[1].word_error_rate.low
    assert soft[1].uncoded_bit_error_rate == pytest.approx(0.0125, rel=0.01)
    (tmp_path / "soft.csv").write_text(hyperbms.to_csv(soft))
    (tmp_path / "rates.csv").write_text(hyperbms.to_csv(code.simulate(rates=[0.1])))
    axes = hyperbms.plot(tmp_path / "soft.csv")
    assert {text.get_text() for text in axes.get_legend().get_texts()} == {"soft", "uncoded"}
    with pytest.raises(ValueError, match="of one channel"):
        hyperbms.plot(tmp_path / "soft.csv", tmp_path / "rates.csv")
