// The encoder and the decoder, as C knows them.
#pragma once

#include "api/record_decoder.h"
#include "api/record_encoder.h"

struct hyperbms_encoder : hyperbms::RecordEncoder {
  using RecordEncoder::RecordEncoder;
};

struct hyperbms_decoder : hyperbms::RecordDecoder {
  using RecordDecoder::RecordDecoder;
};
