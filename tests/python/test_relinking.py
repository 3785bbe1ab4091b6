"""Programs for libfec and for U-Boot, built as their users would on each of the three libraries."""

import os
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
BUILD = Path(os.environ.get("HYPERBMS_PROGRAM", ROOT / "build" / "hyperbms")).parent
OUR_HEADERS = f"-I{ROOT / 'host/compat/include'}"
PLAIN, DEBIAN, KARN = (f"-lhyperbms_compat{suffix}" for suffix in ("", "_debian", "_karn"))

# Each decoder gets zeros with errors at 4 and 50, and prints its result, the positions, and the
# errors that are left. The arguments are the padding and the erasures, or "none" for no positions.
DECODERS = r"""
#include <fec.h>
#include <stdio.h>
#include <stdlib.h>

int main(int count, char** arguments) {
  const int pad = atoi(arguments[1]), has_list = count == 2 || arguments[2][0] != 'n';
  const int erased = has_list ? count - 2 : 0;
  void* narrow = init_rs_char(8, 0x11d, 0, 1, 10, pad);
  void* wide = init_rs_int(8, 0x11d, 0, 1, 10, pad);
  for (int call = 0; call < 4; ++call) {
    unsigned char bytes[255] = {[4] = 1, [50] = 2};
    unsigned numbers[255] = {[4] = 1, [50] = 2};
    int list[32], *at = has_list ? list : NULL, left = 0;
    for (int k = 0; k < erased; ++k) list[k] = atoi(arguments[2 + k]);
    const int result = call == 0   ? decode_rs_char(narrow, bytes, at, erased)
                       : call == 1 ? decode_rs_int(wide, numbers, at, erased)
                       : call == 2 ? decode_rs_8(bytes, at, erased, pad)
                                   : decode_rs_ccsds(bytes, at, erased, pad);
    printf("%d", result);
    for (int k = 0; has_list && k < result; ++k) printf(" %d", list[k]);
    for (int k = 0; k < 255; ++k) left += (call == 1 ? numbers[k] : bytes[k]) != 0;
    printf(" %d\n", left);
  }
}
"""

VITERBI = r"""
#include <fec.h>

int main(void) {
  int signed_word[255] = {0};
  unsigned word[255] = {0};
  unsigned char symbols[28] = {0}, decoded = 1;
  void *rs = init_rs_int(8, 0x11d, 0, 1, 10, 0), *viterbi = create_viterbi27(8);
  init_viterbi27(viterbi, 0);
  update_viterbi27_blk(viterbi, symbols, 14);
  chainback_viterbi27(viterbi, &decoded, 8, 0);
  signed_word[3] = word[3] = V27POLYA;
  return decoded != 0 || decode_rs_int(rs, signed_word, 0, 0) != 1 ||
         decode_rs_int(rs, word, 0, 0) != 1 || decode_rs_8(symbols, 0, 0, 223) != -1;
}
"""

TABLES = r"""
#include <fec.h>

int main(void) {
  unsigned char conventional[255], dual[255];
  for (int k = 0; k < 223; ++k) dual[k] = Taltab[conventional[k] = 7 * k];
  encode_rs_8(conventional, conventional + 223, 0);
  encode_rs_ccsds(dual, dual + 223, 0);
  for (int k = 0; k < 255; ++k)
    if (Tal1tab[dual[k]] != conventional[k]) return 1;
  return Taltab[1] != 0x7b;
}
"""

U_BOOT = r"""
#include <linux/bch.h>
#include <string.h>

int main(void) {
  struct bch_control *bch = init_bch(13, 4, 0), *newer = bch_init(13, 4, 0x201b, false);
  uint8_t page[512] = "a page", ecc[7] = {0}, expected[7] = {0};
  unsigned places[4];
  encode_bch(bch, page, 512, ecc);
  bch_encode(newer, page, 512, expected);
  page[5] ^= 4;
  if (decode_bch(bch, page, 512, ecc, NULL, NULL, places) != 1 || places[0] != 42) return 1;
  if (decode_bch(newer, NULL, 512, NULL, NULL, bch->syn, places + 1) != 1) return 1;
  if (places[1] != 42) return 1;
  free_bch(bch);
  return memcmp(ecc, expected, 7) != 0 || newer->prim_poly != 0x201b;
}
"""


@pytest.fixture
def build(tmp_path):
    """Without OUR_HEADERS, a program gets the fec.h of Debian as its own."""

    def call(source, *flags, language="c"):
        program = tmp_path / "program"
        command = ["cc", "-Wall", "-Wpedantic", "-Werror", "-x", language, "-", "-o", program]
        command += [f"-L{BUILD}", f"-Wl,--as-needed,-rpath,{BUILD}", *flags]
        subprocess.run(command, input=source, text=True, check=True)
        return lambda *arguments: subprocess.run(
            [program, *map(str, arguments)], capture_output=True, text=True, check=True
        )

    return call


def outcome(done):
    """The result, the positions and the errors left, on which all four decoders must agree."""
    rows = [list(map(int, line.split())) for line in done.stdout.splitlines()]
    outcomes = [(row[0], sorted(row[1:-1]), row[-1]) for row in rows]
    assert outcomes == outcomes[:1] * 4
    return outcomes[0]


@pytest.mark.parametrize(
    "flags",
    [["-lfec"], [DEBIAN], [OUR_HEADERS, DEBIAN]],
    ids=["the real one", "own header", "our header"],
)
def test_debian_counts_from_the_first_stored_symbol(build, flags):
    run = build(DECODERS, *flags)
    assert outcome(run(135)) == (2, [4, 50], 0)
    assert outcome(run(135, 4, 9)) == (2, [4, 50], 0)
    assert not run(135).stderr


@pytest.mark.parametrize(
    "flags",
    [
        [KARN],
        [OUR_HEADERS, KARN],
        [OUR_HEADERS, "-DHYPERBMS_FEC_ORIGINAL", KARN],
        [OUR_HEADERS, "-DHYPERBMS_FEC_ORIGINAL", PLAIN],
    ],
    ids=["own header", "our header", "with the macro", "by the macro alone"],
)
def test_karn_counts_from_the_first_symbol_of_the_padding(build, flags):
    run = build(DECODERS, *flags)
    assert outcome(run(135)) == (2, [139, 185], 0)
    assert outcome(run(135, 139, 144)) == (3, [139, 144, 185], 0)
    assert not run(135).stderr


@pytest.mark.parametrize("flags", [[], [OUR_HEADERS]], ids=["own header", "our header"])
def test_the_plain_library_refuses_only_positions_with_padding(build, flags):
    run = build(DECODERS, *flags, PLAIN)
    for done, positions in (run(0), [4, 50]), (run(0, 4), [4, 50]), (run(135, "none"), []):
        assert outcome(done) == (2, positions, 0)
        assert not done.stderr
    for done in run(135), run(1, 4):
        assert outcome(done) == (-1, [], 2)
        assert done.stderr.count("libhyperbms_compat_debian") == 1
        assert done.stderr.count("libhyperbms_compat_karn") == 1


@pytest.mark.parametrize("language", ["c", "c++"])
@pytest.mark.parametrize("macros", [[], ["-DHYPERBMS_FEC_ORIGINAL", "-includers.h"]])
def test_our_header_leaves_the_rest_of_libfec_in_reach(build, language, macros):
    build(VITERBI, OUR_HEADERS, *macros, DEBIAN, "-lfec", "-lm", language=language)()


def test_our_header_needs_no_libfec(build, tmp_path):
    build(TABLES, "-nostdinc", f"-isystem{tmp_path}", OUR_HEADERS, KARN)()


@pytest.mark.parametrize("library", [PLAIN, DEBIAN, KARN])
def test_each_library_has_the_tables_and_the_calls_of_bch(build, library):
    build(TABLES, library)()
    build(U_BOOT, OUR_HEADERS, library)()


@pytest.mark.parametrize("dialect", ["debian", "karn"])
def test_a_dialect_has_no_copy_of_the_library(dialect):
    assert (BUILD / f"libhyperbms_compat_{dialect}.so").stat().st_size < 200_000
