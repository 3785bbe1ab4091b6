#include <hyperbms/hyperbms.h>
#include <stdio.h>

int main(void) {
  static uint8_t message[512] = "a sector of data";
  static uint8_t word[526];
  int8_t result = HYPERBMS_FAILED;
  hyperbms_code* code = NULL;
  hyperbms_encoder* encoder = NULL;
  hyperbms_decoder* decoder = NULL;

  hyperbms_status status = hyperbms_code_create("sector512", &code);
  if (!status) status = hyperbms_encoder_create(code, NULL, &encoder);
  if (!status) status = hyperbms_decoder_create(code, NULL, &decoder);
  if (!status) status = hyperbms_encode(encoder, message, word, 1);
  word[3] ^= 0x0f; /* four bit errors */
  if (!status) status = hyperbms_decode(decoder, word, 1, &result);

  if (status) printf("%s\n", hyperbms_last_error());
  printf("%d errors corrected: %s\n", result, (const char*)word);
  hyperbms_decoder_destroy(decoder);
  hyperbms_encoder_destroy(encoder);
  hyperbms_code_destroy(code);
  return result == 4 ? 0 : 1;
}
