/* Uses what the C API gained in 0.2.0: frames, and settings as text. */
#include <hyperbms/frame.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define CHECK(claim)                                                      \
  if (!(claim)) {                                                         \
    printf("line %d: %s; %s\n", __LINE__, #claim, hyperbms_last_error()); \
    exit(1);                                                              \
  }

int main(void) {
  static uint8_t payload[2048] = "a page", back[2048], page[2112], sent[2112];
  int32_t positions[16];
  int8_t results[4];
  int64_t offset;
  hyperbms_details details = {NULL, 0, positions, NULL, NULL};
  hyperbms_frame* frame;
  hyperbms_frame_encoder* encoder;
  hyperbms_frame_decoder* decoder;

  CHECK(hyperbms_frame_create("nand-linux-2k", NULL, &frame) == HYPERBMS_OK);
  CHECK(hyperbms_frame_bytes(frame) == 2112 && hyperbms_frame_words(frame) == 4);
  CHECK(hyperbms_code_t(hyperbms_frame_code(frame)) == 4);
  CHECK(hyperbms_frame_bit_offset(frame, 1, 0, &offset) == HYPERBMS_OK && offset == 4096);
  CHECK(hyperbms_frame_encoder_create(frame, NULL, &encoder) == HYPERBMS_OK);
  CHECK(hyperbms_frame_decoder_create_with(frame, NULL, "max_corrections=1", &decoder) == 0);

  CHECK(hyperbms_encode_frames(encoder, payload, sent, 1) == HYPERBMS_OK);
  memcpy(page, sent, sizeof sent);
  page[1] ^= 0x80, page[600] ^= 3;
  CHECK(hyperbms_decode_frames(decoder, page, 1, results, &details) == HYPERBMS_OK);
  CHECK(results[0] == 1 && positions[0] == 8 && results[1] == HYPERBMS_FAILED && results[3] == 0);
  CHECK(hyperbms_extract_payloads(frame, page, back, 1) == HYPERBMS_OK);
  CHECK(memcmp(back, payload, 600) == 0 && back[600] == 3);

  hyperbms_frame_decoder_destroy(decoder);
  hyperbms_frame_encoder_destroy(encoder);
  hyperbms_frame_destroy(frame);
  return 0;
}
