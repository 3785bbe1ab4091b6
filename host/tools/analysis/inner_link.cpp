// Records behind an inner code, by BPSK through Gaussian noise. Each run is a stream of its own,
// whose convention and whose first record's place are known.
#include "api/backends.h"
#include "base/portable_math.h"
#include "hyperbms/frame.hpp"
#include "tools/analysis/link.h"
#include "tools/analysis/points.h"
#include "tools/capture/line_decoder.h"

namespace hyperbms {
namespace {

class InnerSender final : public RunSender {
 public:
  InnerSender(const RecordKind& kind, const Options& options, size_t count)
      : kind_(kind),
        order_(RecordModel(kind_).placement.order()),
        count_(count),
        transmitter_(kind_, {.backend = "cpu", .nrzm = options.nrzm, .inner = options.inner}),
        line_(kind_, options),
        decoder_(kind_, LineDecoder::after(options)),
        payloads_((count + 1) * kind.payload_bytes()),
        found_(payloads_.size()),
        results_((count + 1) * kind.words()) {}

  void send(const SimulationPoint& point, uint64_t run, std::vector<WrongWord>& wrong) override {
    const Noise noise{point.seed,
                      noise_deviation(stored_form(kind_.code()), level_of(point), Inner::k7)};
    make_payloads(noise, run);
    // One more record gives the last of the run its tail, and the marker that follows it.
    transmitter_.restart();
    const std::span<const uint8_t> sent = transmitter_.send(payloads_);
    const size_t groups = Noise::groups_for(8 * sent.size());
    symbols_.assign(sent.begin(), sent.end());
    symbols_.resize(groups * Noise::kGroup / 8);
    values_.resize(groups * Noise::kGroup);
    kernels_.transmit(symbols_.data(), 8 * sent.size(), order_, noise, run * groups,
                      values_.data());

    line_.restart();
    const std::span values(reinterpret_cast<const uint8_t*>(values_.data()),
                           8 * sent.size() * sizeof(float));
    const std::span<const uint8_t> stream = line_.take(values, StreamWindow::Flow::has_ended);
    records_.assign(stream.begin(), stream.end());
    decoder_.decode(records_, results_, {.payloads = {found_}});

    const size_t bytes = kind_.payload_bytes(), words = kind_.words();
    wrong.clear();
    for (size_t k = 0; k < count_; ++k) {
      const bool has_failed =
          std::ranges::count(std::span(results_).subspan(k * words, words), kFailed) > 0;
      const size_t errors = count_differences(&found_[k * bytes], &payloads_[k * bytes], bytes);
      if (has_failed || errors > 0) wrong.push_back({run * count_ + k, has_failed, errors});
    }
  }

 private:
  /// Random bytes, but for the bits that a record does not keep.
  void make_payloads(Noise noise, uint64_t run) {
    const uint64_t seed =
        random_bits(random_bits(noise.seed, run), same_bits<uint32_t>(noise.deviation));
    for (size_t k = 0; k < payloads_.size(); ++k)
      payloads_[k] = static_cast<uint8_t>(random_bits(seed, k / 8) >> k % 8 * 8);
    if (!kind_.find_lossy(payloads_)) return;
    records_.resize((count_ + 1) * kind_.bytes());
    const RecordModel model(kind_);
    for (size_t k = 0; k <= count_; ++k) {
      uint8_t* const payload = &payloads_[k * model.payload_bytes];
      if (model.frame == nullptr) {
        payload[model.payload_bytes - 1] &= ~model.code.packing().padding(model.code.k());
        continue;
      }
      model.frame->assemble(payload, records_.data());
      model.frame->extract_payload(records_.data(), payload);
    }
  }

  RecordKind kind_;
  BitOrder order_;
  size_t count_;
  const SoftKernels& kernels_ = soft_kernels_of(*cpu_backends(Order::lex).front());
  Transmitter transmitter_;
  LineDecoder line_;
  Decoder decoder_;
  std::vector<uint8_t> payloads_, found_, symbols_, records_;
  std::vector<float> values_;
  std::vector<int8_t> results_;
};

}  // namespace

std::unique_ptr<Link> make_inner_link(const RecordKind& kind, Options options) {
  constexpr size_t kRunBytes = size_t{64} << 10;
  const size_t count = std::max<size_t>(kRunBytes / kind.bytes(), 1);
  options.search = false;
  return make_threaded_link(options, count, [&](const Options& own) {
    return std::make_unique<InnerSender>(kind, own, count);
  });
}

}  // namespace hyperbms
