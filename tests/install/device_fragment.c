/* What the manual's C fragment for a GPU takes for granted, and the check of what it decodes.
 * FRAGMENT names the file that holds it. It runs on cuda-on-host, whose memory is the host's. */
#include <assert.h>
#include <hyperbms/device.h>
#include <stdlib.h>
#include <string.h>

enum { kWords = 3, kAlignment = 256 };

static void cudaMalloc(void** memory, size_t bytes) {
  *memory = aligned_alloc(kAlignment, (bytes / kAlignment + 1) * kAlignment);
}

int main(void) {
  static uint8_t messages[kWords * 223] = "words on a device";
  static uint8_t sent[kWords * 255], device_words[kWords * 255];
  int8_t device_results[kWords] = {0};
  const size_t count = kWords;
  size_t bytes = 0;
  void *scratch = NULL, *stream = NULL;
  hyperbms_code* code = NULL;
  hyperbms_encoder* encoder = NULL;
  hyperbms_device_decoder* decoder = NULL;

  assert(!hyperbms_code_create("rs255-223", &code));
  assert(!hyperbms_encoder_create(code, NULL, &encoder));
  assert(!hyperbms_encode(encoder, messages, sent, count));
  memcpy(device_words, sent, sizeof sent);
  device_words[300] ^= 1;

  /* The fragment gives no options, which would ask for a real GPU. */
  const hyperbms_options on_host = {.backend = "cuda-on-host"};
#define hyperbms_device_decoder_create(code, options, decoder) \
  hyperbms_device_decoder_create(code, &on_host, decoder)
#include FRAGMENT

  assert(memcmp(device_words, sent, sizeof sent) == 0);
  assert(device_results[0] == 0 && device_results[1] == 1);
  return 0;
}
