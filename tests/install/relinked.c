/* A program for libfec and for Linux's BCH, which knows nothing of hyperbms. It prints the position
 * that it gets for a damaged byte. */
#include <fec.h>
#include <linux/bch.h>
#include <stdio.h>

int main(void) {
  unsigned char word[120] = "a packet", ecc[7] = {0};
  int positions[10];
  unsigned places[4];
  void* rs = init_rs_char(8, 0x11d, 0, 1, 10, 135);
  struct bch_control* bch = bch_init(13, 4, 0, false);
  encode_rs_char(rs, word, word + 110);
  bch_encode(bch, word, sizeof word, ecc);
  word[5] ^= 4;
  if (bch_decode(bch, word, sizeof word, ecc, NULL, NULL, places) != 1 || places[0] != 42) return 1;
  printf("%d\n", decode_rs_char(rs, word, positions, 0) == 1 ? positions[0] : -1);
  free_rs_char(rs);
  bch_free(bch);
  return 0;
}
