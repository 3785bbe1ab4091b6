// Soft values and products, in turns with the scalar kernels and solver of the reference backend.
#include <fmt/format.h>

#include <algorithm>
#include <cmath>
#include <random>

#include "bench/loads.h"
#include "frame/frame_model.h"
#include "hyperbms/soft.hpp"
#include "soft/kernels.h"

namespace hyperbms::bench {
namespace {

struct Link {
  const char* name;
  double ebn0;
  size_t count;  // of records; the reference takes a sixteenth
  bool is_hard = false;
  const char* spec = name;
};

constexpr Link kLinks[] = {
    {"tpc64-57", 3, 64},
    {"tpc128-113", 3.1, 16},
    {"(256,239)^2, hard", 5.2, 64, true,
     "bch m=8 t=2 k=239 extended=yes * bch m=8 t=2 k=239 extended=yes"},
    {"dvd, hard", 6.5, 32, true, "dvd"},
    {"ccsds-4", 12, 512},
    {"ccsds-4", 6.5, 512},
    {"ccsds-4", 5.8, 512},
    {"bch m=8 t=2 k=239", 6, 4096},
    {"bin225", 5.5, 4096},
};

/// Random records as a receiver hands them over: as bytes with a typical magnitude of 32.
class Reception {
 public:
  Reception(const Link& link, const std::string& backend, size_t count) {
    const std::vector<std::string> names = frame_presets();
    const std::optional<Frame> frame =
        std::ranges::count(names, link.spec) > 0 ? std::optional(Frame(link.spec)) : std::nullopt;
    const Code code = frame ? frame->code() : Code(link.spec);
    const Options options{.backend = backend};
    soft_.emplace(frame ? SoftDecoder(*frame, options) : SoftDecoder(code, options));
    const size_t bytes = frame ? frame->bytes() : code.word_bytes(), each = soft_->values_each();
    message_bits = frame ? 8 * frame->payload_bytes() : code.k() * each / code.n();
    std::vector<uint8_t> messages(count * ((message_bits + 7) / 8));
    std::generate(messages.begin(), messages.end(), std::mt19937(1));
    sent_.resize(count * bytes);
    frame ? FrameEncoder(*frame).encode(messages, sent_) : Encoder(code).encode(messages, sent_);

    const float deviation = noise_deviation(stored_form(code), link.ebn0);
    const BitOrder order =
        frame ? BitOrder::high_first : stored_form(code).placement(Form::whole).order();
    std::vector<float> line(each);
    for (size_t k = 0; k < count; ++k) {
      scalar_soft_kernels().transmit(&sent_[k * bytes], each, order, {k, deviation}, 0,
                                     line.data());
      for (const float value : line)
        values_.push_back(static_cast<int8_t>(std::clamp(std::round(32 * value), -127.0F, 127.0F)));
    }
    out_.resize(sent_.size());
    results_.resize(count * (frame ? frame->words() : 1));
    count_ = count;
    marker_bytes_ = frame ? model_of(*frame).spec().marker.size() : 0;
    if (!link.is_hard) return;
    SoftDecoder(code, {}, "chase=0 max_corrections=0").decode(values_, out_, results_);
    decisions_ = out_;
    hard_.emplace(code, options);
  }

  double seconds_for_a_record() {
    if (hard_) out_ = decisions_;
    return seconds_of([&] {
             hard_ ? hard_->decode(out_, results_) : soft_->decode(values_, out_, results_);
           }) /
           static_cast<double>(count_);
  }
  /// Whether it is right where it does not say that it failed, but for one record in a hundred.
  [[nodiscard]] bool is_mostly_right() const {
    const size_t bytes = sent_.size() / count_;
    size_t wrong = 0;
    for (size_t first = 0; first < sent_.size(); first += bytes)
      wrong += std::equal(&out_[first + marker_bytes_], &out_[first] + bytes,
                          &sent_[first + marker_bytes_])
                   ? 0
                   : 1;
    return wrong <= std::ranges::count(results_, kFailed) + count_ / 100;
  }
  [[nodiscard]] size_t values_each() const { return soft_->values_each(); }

  size_t message_bits;

 private:
  std::optional<SoftDecoder> soft_;
  std::optional<Decoder> hard_;
  size_t count_, marker_bytes_;
  std::vector<uint8_t> sent_, decisions_, out_;
  std::vector<int8_t> values_, results_;
};

}  // namespace

void add_soft_sweep() {
  for (const Link& link : kLinks) {
    for (const std::string& backend : main_backends()) {
      add_turns(fmt::format("soft/{}/{} dB/{}", link.name, link.ebn0, backend),
                [=](benchmark::State& state) {
                  Reception own(link, backend, link.count),
                      scalar(link, "reference", link.count / 16);
                  time_in_turns(
                      state, [&] { return own.seconds_for_a_record(); },
                      [&] { return scalar.seconds_for_a_record(); },
                      [&] { return own.is_mostly_right() && scalar.is_mostly_right(); });
                  state.counters["bits"] = static_cast<double>(own.message_bits);
                  state.counters["values"] = static_cast<double>(own.values_each());
                });
    }
  }
}

}  // namespace hyperbms::bench
