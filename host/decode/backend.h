// What a backend supplies, and the orchestrator drives.
#pragma once

#include <limits>
#include <memory>
#include <optional>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "code/code_model.h"
#include "lockstep/seats.h"

namespace hyperbms {

/// Sees each word whose syndrome is not zero, and may keep it from being a suspect.
class Sieve {
 public:
  virtual ~Sieve() = default;
  /// Whether it has dealt with the word.
  virtual bool settles(size_t word) = 0;
};

/// What the orchestrator will ask about the suspects of a batch.
struct Needs {
  bool solving = false;   ///< `solve`, or from an engine with no plan `syndrome`
  bool erasures = false;  ///< `solve` will be given some
  Sieve* sieve = nullptr;
  lockstep::Way way = lockstep::Way::across;  ///< of finding the syndromes
};

inline constexpr double kNever = std::numeric_limits<double>::infinity();

/// What a stage would take each way, in any one unit; kNever for a way that the engine lacks.
struct Costs {
  double across = 0;
  double along = kNever;
};

/// The erased positions of each of the latest suspects.
class Erasures {
 public:
  Erasures(size_t suspects, size_t most)
      : most_(most), counts_(suspects), positions_(suspects * (most + 1)) {}

  /// Room for one more than the most.
  [[nodiscard]] std::span<int32_t> room(size_t suspect) {
    return {&positions_[suspect * (most_ + 1)], most_ + 1};
  }
  void set_count(size_t suspect, size_t count) { counts_[suspect] = count; }
  [[nodiscard]] bool are_too_many(size_t suspect) const { return counts_[suspect] > most_; }
  /// None if they are too many.
  [[nodiscard]] std::span<const int32_t> of(size_t suspect) const {
    return {&positions_[suspect * (most_ + 1)], are_too_many(suspect) ? 0 : counts_[suspect]};
  }

 private:
  size_t most_;
  std::vector<size_t> counts_;
  std::vector<int32_t> positions_;
};

/// Words whose syndrome is not zero, gathered from all over a batch.
struct Suspects {
  std::span<const uint32_t> words;
  size_t screened;  ///< every word before this one is clean or has been listed
};

/// A backend's scratch memory for one thread. It changes no word except in `fill_erasures`.
class Engine {
 public:
  virtual ~Engine() = default;

  /// The plan of its lockstep decoder, readable on the host; null if it only finds syndromes.
  [[nodiscard]] virtual const lockstep::Plan* plan() const = 0;

  /// The most suspects that `solve` gets at a time.
  [[nodiscard]] virtual size_t lanes() const { return 1; }
  [[nodiscard]] virtual Costs screening_costs(const Batch& /*batch*/) const { return {}; }
  [[nodiscard]] virtual Costs solving_costs(size_t /*suspects*/) const { return {}; }

  /// The batch must stay where it is until it has been screened.
  virtual void begin(const Batch& batch, const Needs& needs) = 0;
  /// Syndromes and compaction, until there is a full group of suspects or the batch ends.
  virtual Suspects screen() = 0;
  /// The steps of B, roots, values and proof for the latest suspects. `erasures` may be null.
  virtual lockstep::Patterns solve(lockstep::Way way, const Erasures* erasures,
                                   lockstep::Probe* probe) = 0;
  /// The value at each check of one of the latest suspects.
  virtual void syndrome(size_t suspect, std::span<Element> values) = 0;

  /// Gets ready to fill erasures that all words share. False if the engine has no quick way.
  virtual bool prepare_filling(const Placement& /*placement*/,
                               std::span<const int32_t> /*erased*/) {
    return false;
  }
  /// Fills them in the words that have no other error. The rest are left alone with the result
  /// kFailed.
  virtual void fill_erasures(const Batch& /*batch*/, int8_t* /*results*/) {}
};

/// An engine with no plan, which screens a word at a time and has only its latest syndrome.
class OneByOneEngine : public Engine {
 public:
  [[nodiscard]] const lockstep::Plan* plan() const final { return nullptr; }
  void begin(const Batch& batch, const Needs& needs) final;
  Suspects screen() final;
  lockstep::Patterns solve(lockstep::Way way, const Erasures* erasures,
                           lockstep::Probe* probe) final;

 private:
  /// Finds the syndrome of a word, and says whether it is zero.
  virtual bool is_codeword(const Batch& batch, size_t word) = 0;

  Batch batch_;
  Sieve* sieve_ = nullptr;
  uint32_t next_ = 0;
  uint32_t suspect_ = 0;
};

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

  /// One for each thread. They share their tables, and the code and placements must outlive them.
  /// These throw an Error with Status::unsupported for a code that the backend does not serve.
  [[nodiscard]] virtual std::vector<std::unique_ptr<Engine>> make_engines(
      const CodeModel& code, const Placements& placements, int threads) const = 0;
  [[nodiscard]] virtual std::vector<std::unique_ptr<BatchEncoder>> make_encoders(
      const CodeModel& code, int threads) const = 0;
  [[nodiscard]] virtual std::vector<std::unique_ptr<ParityWriter>> make_parity_writers(
      const CodeModel& code, const Placement& placement, int threads) const = 0;
};

/// `threads` objects of the class `Made`, each from the same arguments.
template <class Interface, class Made, class... Arguments>
std::vector<std::unique_ptr<Interface>> one_for_each(int threads, const Arguments&... arguments) {
  std::vector<std::unique_ptr<Interface>> all(threads);
  for (auto& one : all) one = std::make_unique<Made>(arguments...);
  return all;
}

/// Throws unless vector and GPU kernels can compute the code's syndromes.
void require_binary_field(const CodeModel& code);

}  // namespace hyperbms
