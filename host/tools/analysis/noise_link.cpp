// BPSK through Gaussian noise on the CPU. Each thread takes whole runs.
#include "api/backends.h"
#include "base/portable_math.h"
#include "base/threads.h"
#include "soft/value_layout.h"
#include "tools/analysis/link.h"
#include "tools/analysis/points.h"

namespace hyperbms {
namespace {

/// The values of a run fill the second cache. The blocks of a product are slow, and stand alone.
size_t words_in_run(const StoredCode& code, size_t values_each) {
  const size_t values = size_t{1} << (code.as<ProductCode>() != nullptr ? 14 : 17);
  return std::clamp<size_t>(values / values_each, 1, 8192);
}

class NoiseSender final : public RunSender {
 public:
  NoiseSender(const Code& code, const NoisePath& path, const Options& options)
      : path_(path),
        encoder_(code, {.backend = "cpu"}),
        decoder_(code, options),
        layout_(path.code, path.code.placement(Form::whole)),
        messages_(path.run_words * code.message_bytes() + sizeof(uint64_t)),
        sent_(path.run_words * code.word_bytes() + Noise::kGroup / 8),
        decoded_(path.run_words * code.word_bytes()),
        values_(Noise::groups_for(path.run_words * path.values_each) * Noise::kGroup),
        stream_(layout_.is_verbatim() ? 0 : values_.size() / 8),
        results_(path.run_words) {}

  void send(const SimulationPoint& point, uint64_t run, std::vector<WrongWord>& wrong) override {
    const Noise noise = path_.noise_of(point);
    const StoredCode& code = path_.code;
    const size_t count = path_.run_words, bytes = code.word_bytes(), each = path_.values_each;
    make_messages(path_.messages_of(noise, path_.message_mask.data()), run * count);
    encoder_.encode(std::span(messages_).first(count * code.message_bytes()),
                    std::span(sent_).first(count * bytes));
    for (size_t k = 0; !stream_.empty() && k < count; ++k)
      layout_.to_stream(&sent_[k * bytes], stream_.data(), k * each);
    kernels_.transmit(stream_.empty() ? sent_.data() : stream_.data(), count * each,
                      code.placement(Form::whole).order(), noise,
                      run * (values_.size() / Noise::kGroup), values_.data());
    decoder_.decode(std::span(values_).first(count * each), decoded_, results_);

    wrong.clear();
    for (size_t k = 0; k < count; ++k) {
      uint8_t* const word = &decoded_[k * bytes];
      const uint8_t *const sent = &sent_[k * bytes], *const counted = path_.message_bits.data();
      if (results_[k] != kFailed && std::equal(word, word + bytes, sent)) continue;
      // With its parity put right, the word differs only in its message.
      for (size_t byte = 0; byte < bytes; ++byte)
        word[byte] ^= (word[byte] ^ sent[byte]) & ~counted[byte];
      wrong.push_back(
          {run * count + k, results_[k] == kFailed, count_differences(word, sent, bytes)});
    }
  }

 private:
  /// A last piece may run over into the next message, which comes after it.
  void make_messages(const MessageSource source, uint64_t first) {
    uint8_t* message = messages_.data();
    for (size_t word = 0, end = path_.run_words; word < end; ++word, message += source.bytes) {
      for (uint32_t piece = 0; piece < source.pieces(); ++piece) {
        uint64_t mask = 0;
        std::memcpy(&mask, source.mask + size_t{8} * piece, sizeof mask);
        const uint64_t bits = source.piece(first + word, piece) & mask;
        std::memcpy(message + size_t{8} * piece, &bits, sizeof bits);
      }
    }
  }

  NoisePath path_;
  // Every backend makes the same noise, so the fastest does.
  const SoftKernels& kernels_ = soft_kernels_of(*cpu_backends(Order::lex).front());
  Encoder encoder_;
  Decoder decoder_;
  ValueLayout layout_;
  std::vector<uint8_t> messages_, sent_, decoded_;
  std::vector<float> values_;
  std::vector<uint8_t> stream_;  // empty if the words are their own
  std::vector<int8_t> results_;
};

class ThreadedLink final : public Link {
 public:
  ThreadedLink(size_t run_words, std::vector<std::unique_ptr<RunSender>> senders)
      : run_words_(run_words), senders_(std::move(senders)) {}

  [[nodiscard]] size_t run_words() const override { return run_words_; }
  [[nodiscard]] size_t least_runs() const override { return senders_.size(); }
  [[nodiscard]] size_t most_runs() const override { return 512 * senders_.size(); }

  WordCounts send(const SimulationPoint& point, WordStretch stretch) override {
    wrong_.resize(stretch.runs(run_words()));
    for_each_task(static_cast<int>(senders_.size()), wrong_.size(),
                  [&](int thread, size_t run, size_t /*one*/) {
                    senders_[thread]->send(point, stretch.first_run(run_words()) + run,
                                           wrong_[run]);
                  });
    StretchCounter counter(stretch);
    for (const std::vector<WrongWord>& of_run : wrong_) {
      for (const WrongWord& word : of_run) counter.add(word);
    }
    return counter.counts();
  }

 private:
  size_t run_words_;
  std::vector<std::unique_ptr<RunSender>> senders_;
  std::vector<std::vector<WrongWord>> wrong_;  // of each run
};

}  // namespace

NoisePath::NoisePath(const StoredCode& its_code)
    : code(its_code),
      values_each(values_in(code, code.placement(Form::whole))),
      run_words(words_in_run(code, values_each)),
      message_mask(code.message_bytes() + sizeof(uint64_t)),
      message_bits(code.word_bytes()) {
  for (size_t k = 0; k < code.k(); ++k) {
    code.packing().flip(message_mask.data(), k, code.q() - 1);
    code.packing().flip(message_bits.data(), code.message_positions()[k], code.q() - 1);
  }
}

Noise NoisePath::noise_of(const SimulationPoint& point) const {
  return {point.seed, noise_deviation(code, level_of(point))};
}

MessageSource NoisePath::messages_of(Noise noise, const uint8_t* mask) const {
  return {random_bits(random_bits(noise.seed, 0), same_bits<uint32_t>(noise.deviation)),
          static_cast<uint32_t>(code.message_bytes()), mask};
}

Options noise_options(const Code& code, Options options) {
  options.positive = 0;
  options.input = Input::float32;
  options.best_effort |= code.is_product();
  return options;
}

std::unique_ptr<Link> make_noise_link(const Code& code, const Options& options) {
  const NoisePath path(stored_form(code));
  return make_threaded_link(options, path.run_words, [&](const Options& own) {
    return std::make_unique<NoiseSender>(code, path, own);
  });
}

std::unique_ptr<Link> make_threaded_link(
    Options options, size_t run_words,
    const std::function<std::unique_ptr<RunSender>(const Options&)>& make) {
  std::vector<std::unique_ptr<RunSender>> senders(thread_count(options));
  options.threads = 1;
  for (std::unique_ptr<RunSender>& sender : senders) sender = make(options);
  return std::make_unique<ThreadedLink>(run_words, std::move(senders));
}

}  // namespace hyperbms
