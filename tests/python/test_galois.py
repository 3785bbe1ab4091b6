"""Against the galois package in both directions, with the specs of docs/existing-data.md."""

import galois
import numpy as np
import pytest

import hyperbms


def field(order):
    """Compiling galois's kernels takes far longer than running these few words without."""
    return galois.GF(order, compile="python-calculate")


@pytest.mark.parametrize(
    ("make", "shortened_by"),
    [
        (lambda: galois.BCH(63, d=9, field=field(2), extension_field=field(64)), 0),
        (lambda: galois.BCH(31, d=5, c=3, field=field(2), extension_field=field(32)), 4),
        (lambda: galois.BCH(26, d=5, field=field(3), extension_field=field(27)), 0),
        (lambda: galois.ReedSolomon(255, 243, field=field(256)), 200),
        (lambda: galois.ReedSolomon(15, 9, c=0, field=field(16)), 0),
        (lambda: galois.ReedSolomon(30, 20, field=field(31)), 3),
    ],
)
def test_same_words_and_same_corrections(make, shortened_by):
    peer = make()
    extension = getattr(peer, "extension_field", peer.field)
    q, k = peer.field.order, peer.k - shortened_by
    code = hyperbms.Code(
        f"q={q} r=1x{peer.n} t={peer.t} tau=0:{peer.c} poly={int(extension.irreducible_poly)}"
        f" data=1x{k} endian=big"
    )
    random = np.random.default_rng(1)
    messages = random.integers(q, size=(6, k))
    theirs, ours = np.array(peer.encode(peer.field(messages))), code.encode(messages)
    assert np.array_equal(ours, theirs)

    errors = np.zeros(ours.shape, int)
    for row in errors:
        row[random.choice(code.n, code.t, replace=False)] = random.integers(1, q, code.t)
    assert np.array_equal(code.decode((theirs + errors) % q).words, theirs)
    assert np.array_equal(peer.decode(peer.field((ours + errors) % q)), messages)
