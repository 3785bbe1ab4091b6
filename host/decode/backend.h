// What a backend supplies, and the orchestrator drives.
#pragma once

#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "code/code_model.h"
#include "code/ragged.h"
#include "decode/job.h"
#include "decode/screener.h"
#include "decode/solver.h"
#include "stripe/stripe_coder.h"

namespace hyperbms {

/// Screening and solving in one, for a device where the syndromes would have a long way between the
/// two. It takes words without erasures.
class Fusion {
 public:
  virtual ~Fusion() = default;
  /// Lists the next suspects, and writes what Solver::find would for them in place of syndromes.
  virtual void screen_and_solve(const Batch& batch, Suspects& suspects, Errata errata) = 0;
};

/// All the stages in one, for erasures that a batch shares: their values and the checks that they
/// leave are then a linear map of the word.
class Filler {
 public:
  virtual ~Filler() = default;
  /// Whether the batch is large enough to pay for working that map out.
  [[nodiscard]] virtual bool repays(const Batch& batch) const = 0;
  /// Works the map out, and returns false if it cannot.
  virtual bool prepare(const Batch& batch, std::span<const int32_t> erased) = 0;
  /// Fills the words that have no other error, and gives the rest the result kFailed. Returns
  /// whether there are any of those.
  virtual bool fill(const Batch& batch, int8_t* results) = 0;
};

/// A fourth stage, between solving and applying, for words whose bits have reliabilities.
class Refiner {
 public:
  /// It may give a word this many changes beyond those of a solver.
  static constexpr int kMaxFlips = 10;

  virtual ~Refiner() = default;
  /// Replaces the errata that a problem was solved to, for these of a job's words, by likelier
  /// ones.
  virtual void refine(const Job& job, const uint32_t* words, const Problem& problem,
                      Errata errata) = 0;
};

/// A backend's stages for one thread. Those after the first two are shortcuts that may be null, and
/// that give the same bytes as the two would.
struct Engine {
  std::shared_ptr<Screener> screener;
  std::shared_ptr<Solver> solver;
  std::shared_ptr<Fusion> fusion{};
  std::shared_ptr<Filler> filler{};
  std::shared_ptr<StripeCoder> stripes{};
  std::shared_ptr<RaggedScreener> ragged{};
  /// An engine that feeds a device serves all of a decoder's threads, which share its host's part.
  int threads = 1;
  /// Whether `stripes` beats `filler` on interleaved words too. Shards always take it, since their
  /// losses change too often for a filler.
  bool fills_words_as_stripe = true;
};

struct SoftKernels;

class Backend {
 public:
  virtual ~Backend() = default;

  [[nodiscard]] virtual std::string_view name() const = 0;
  [[nodiscard]] virtual std::string_view description() const = 0;
  /// Whether it copies words to the memory of a device, and so needs large batches.
  [[nodiscard]] virtual bool has_device() const { return false; }
  /// Why it cannot run on this machine; nothing if it can.
  [[nodiscard]] virtual std::optional<std::string> missing() const = 0;

  /// Throws an Error with Status::unsupported for a code whose words it does not decode. It builds
  /// no table, so it is quick.
  virtual void require_served(const CodeModel& /*code*/) const {}

  /// These make one for each thread, or one for all if there is a device. They throw an Error with
  /// Status::unsupported for a code that the backend does not serve. The code and the placements
  /// must outlive what they make.
  [[nodiscard]] virtual std::vector<Engine> make_engines(const CodeModel& code,
                                                         const Placements& placements,
                                                         int threads) const = 0;
  [[nodiscard]] virtual std::vector<std::unique_ptr<BatchEncoder>> make_encoders(
      const CodeModel& code, const Placements& placements, int threads) const = 0;
  /// A device takes whole blocks. Any other backend gives null, and encodes their lines.
  [[nodiscard]] virtual std::unique_ptr<BatchEncoder> make_block_encoder(
      const StoredCode& /*product*/, int /*threads*/) const {
    return nullptr;
  }
  /// A backend without vectors on the CPU has neither of these, and gives null.
  [[nodiscard]] virtual Lengthener* lengthener() const { return nullptr; }
  [[nodiscard]] virtual const SoftKernels* soft_kernels() const { return nullptr; }
  [[nodiscard]] virtual const StripeKernels& stripe_kernels() const {
    return scalar_stripe_kernels();
  }
};

/// What `make(thread)` gives for each thread.
template <class Made, class Make>
std::vector<Made> one_for_each(int threads, Make make) {
  std::vector<Made> all(threads);
  for (int thread = 0; thread < threads; ++thread) all[thread] = make(thread);
  return all;
}

/// Throws if the backend has a device, and says that `work` needs another.
void require_cpu(const Backend& backend, std::string_view work);
/// Throws unless vector and GPU kernels can compute the code's syndromes.
void require_binary_field(const CodeModel& code);

}  // namespace hyperbms
