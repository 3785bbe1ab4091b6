#include <hyperbms/device.h>

hyperbms_device_decoder_create(code, NULL, &decoder);
hyperbms_device_scratch_bytes(decoder, count, &bytes);
cudaMalloc(&scratch, bytes);

hyperbms_view words = {device_words, 0, HYPERBMS_LAYOUT_RAW};
hyperbms_device_decode(decoder, words, count, device_results, scratch, bytes, stream);
