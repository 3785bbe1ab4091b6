#pragma once

#include "frame/frame_model.h"
#include "hyperbms/soft.hpp"
#include "soft/value_layout.h"
#include "tests/support/words.h"

namespace hyperbms::test {

/// Records of one kind, sent through Gaussian noise.
struct Reception {
  Reception(Code its_code, std::optional<Frame> its_frame, size_t records, double deviation)
      : code(std::move(its_code)),
        frame(std::move(its_frame)),
        count(records),
        sent(count * placement.bytes()),
        values(count * layout.values_each()) {
    std::mt19937 random(7);
    Bytes payloads(frame ? count * frame->payload_bytes() : 0), stream(values.size() / 8 + 1);
    std::generate(payloads.begin(), payloads.end(), std::ref(random));
    frame ? FrameEncoder(*frame).encode(payloads, sent) : void(sent = Sample(code, count).sent);
    for (size_t k = 0; k < count; ++k)
      layout.to_stream(&sent[k * placement.bytes()], stream.data(), k * layout.values_each());
    scalar_soft_kernels().transmit(stream.data(), values.size(), placement.order(),
                                   {1, static_cast<float>(deviation)}, 0, values.data());
  }

  /// The values as bytes, so coarse that many are equal.
  [[nodiscard]] std::vector<int8_t> bytes(float scale = 20) const {
    std::vector<int8_t> coarse;
    for (const float value : values) {
      const float level = std::isnan(value) ? 0 : std::round(scale * value);
      coarse.push_back(static_cast<int8_t>(std::clamp(level, -128.0F, 127.0F)));
    }
    return coarse;
  }

  template <class Value>
  [[nodiscard]] Decoded decode(const std::vector<Value>& given, const Options& options,
                               const std::string& settings) const {
    Decoded decoded{Bytes(sent.size(), 0xff), Results(count * placement.words()), {}};
    (frame ? SoftDecoder(*frame, options, settings) : SoftDecoder(code, options, settings))
        .decode(given, decoded.words, decoded.results);
    return decoded;
  }

  Code code;
  std::optional<Frame> frame;
  size_t count;
  const Placement& placement =
      frame ? model_of(*frame).placement() : stored_form(code).placement(Form::whole);
  ValueLayout layout{stored_form(code), placement};
  Bytes sent;
  std::vector<float> values;
};

}  // namespace hyperbms::test
