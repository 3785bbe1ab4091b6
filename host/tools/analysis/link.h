// A sender, a channel and a receiver. The words of a point are numbered from 0, and what becomes of
// one depends only on its number, the seed and the channel. So any stretch of them can be sent
// anywhere, and the counts of stretches add up.
//
// Words are made and decoded in *runs* of a fixed length, since a soft word is weighed with its
// neighbours. A link sends every run that a stretch touches, and counts only the stretch.
#pragma once

#include <memory>

#include "code/channel.h"
#include "hyperbms/analysis.hpp"
#include "kernels/launch/device.h"
#include "soft/noise.h"

namespace hyperbms {

struct WordStretch {
  uint64_t first;
  size_t count;
  uint64_t most_failures;  ///< it ends with the wrong word that makes so many

  [[nodiscard]] uint64_t end() const { return first + count; }
  /// The runs that it touches.
  [[nodiscard]] uint64_t first_run(size_t run_words) const { return first / run_words; }
  [[nodiscard]] size_t runs(size_t run_words) const {
    return (end() - 1) / run_words + 1 - first_run(run_words);
  }
};

class Link {
 public:
  virtual ~Link() = default;

  [[nodiscard]] virtual size_t run_words() const = 0;
  /// The runs that keep it busy, and the most that a stretch may touch.
  [[nodiscard]] virtual size_t least_runs() const { return 1; }
  [[nodiscard]] virtual size_t most_runs() const = 0;
  /// It takes the channel and the seed from the point.
  virtual WordCounts send(const SimulationPoint& point, WordStretch stretch) = 0;
};

/// The code must outlive these. The first is for rates and weights, and the others are for Eb/N0,
/// with options as noise_options gives them.
std::unique_ptr<Link> make_symbol_link(const Code& code, const Options& options);
std::unique_ptr<Link> make_noise_link(const Code& code, const Options& options);
std::unique_ptr<Link> make_device_link(const std::shared_ptr<kernels::Device>& device,
                                       const Code& code, const Options& options);

/// The link behind an inner code, whose "words" are records.
std::unique_ptr<Link> make_inner_link(const RecordKind& kind, Options options);

/// The options of the decoder behind Gaussian noise.
Options noise_options(const Code& code, Options options);

/// What the links through noise share.
class NoisePath {
 public:
  explicit NoisePath(const StoredCode& code);

  [[nodiscard]] Noise noise_of(const SimulationPoint& point) const;
  /// `mask` is where `message_mask` is to be read.
  [[nodiscard]] MessageSource messages_of(Noise noise, const uint8_t* mask) const;

  const StoredCode& code;
  size_t values_each, run_words;
  std::vector<uint8_t> message_mask;  ///< as in MessageSource
  std::vector<uint8_t> message_bits;  ///< of a word, as a mask
};

/// A word that came out wrong, or was reported as failed.
struct WrongWord {
  uint64_t number;
  bool is_reported;
  uint64_t errors;
};

/// The link of one thread, on the CPU.
class RunSender {
 public:
  virtual ~RunSender() = default;
  virtual void send(const SimulationPoint& point, uint64_t run, std::vector<WrongWord>& wrong) = 0;
};

/// Shares whole runs out among the threads of the options. `make` is given those of one.
std::unique_ptr<Link> make_threaded_link(
    Options options, size_t run_words,
    const std::function<std::unique_ptr<RunSender>(const Options&)>& make);

/// Counts a stretch from its wrong words, and perhaps some around it, in rising order.
class StretchCounter {
 public:
  explicit StretchCounter(WordStretch stretch) : stretch_(stretch), counts_{stretch.count} {}

  void add(const WrongWord& word) {
    if (word.number - stretch_.first >= counts_.words) return;
    ++(word.is_reported ? counts_.detected : counts_.miscorrected);
    counts_.errors += word.errors;
    counts_.squared_errors += word.errors * word.errors;
    if (counts_.failures() == stretch_.most_failures)
      counts_.words = word.number + 1 - stretch_.first;
  }
  [[nodiscard]] const WordCounts& counts() const { return counts_; }

 private:
  WordStretch stretch_;
  WordCounts counts_;
};

}  // namespace hyperbms
