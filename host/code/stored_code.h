#pragma once

#include <array>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "code/batch.h"
#include "code/bit_runs.h"
#include "hyperbms/hyperbms.hpp"
#include "hyperbms/packing.hpp"

namespace hyperbms {

/// What a caller sees of any code: its symbols, which of them are the message, and how they are
/// packed. A *position* counts the symbols of a whole word from 0 to n - 1. The algebra is in a
/// CodeModel, and a ModifiedCode, a HammingCode, a MatrixCode or a ProductCode is built on that.
class StoredCode {
 public:
  StoredCode(const StoredCode&) = delete;
  StoredCode& operator=(const StoredCode&) = delete;
  virtual ~StoredCode() = default;

  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] Packing packing() const { return packing_; }
  [[nodiscard]] int q() const { return q_; }
  [[nodiscard]] int t() const { return max_erasures_ / 2; }
  /// A word with e errors and f erasures decodes if 2e + f is at most this.
  [[nodiscard]] int max_erasures() const { return max_erasures_; }
  [[nodiscard]] size_t n() const { return positions_.size(); }
  [[nodiscard]] size_t k() const { return message_positions_.size(); }
  [[nodiscard]] size_t word_bytes() const { return packing_.bytes(n()); }
  [[nodiscard]] size_t message_bytes() const { return packing_.bytes(k()); }
  [[nodiscard]] size_t parity_bytes() const { return packing_.bytes(n() - k()); }

  [[nodiscard]] std::span<const int32_t> message_positions() const { return message_positions_; }
  [[nodiscard]] std::span<const int32_t> parity_positions() const { return parity_positions_; }
  /// The positions from 0 to n - 1.
  [[nodiscard]] std::span<const int32_t> positions() const { return positions_; }
  [[nodiscard]] const Placement& placement(Form form) const {
    return placements_[static_cast<size_t>(form)];
  }
  [[nodiscard]] Placements bare_placements() const {
    return {&placement(Form::whole), &placement(Form::split)};
  }
  /// How many symbols at the start of a word are the start of its message.
  [[nodiscard]] size_t message_prefix() const { return parity_positions_.front(); }
  /// Where a word has the rest of its message, after the whole bytes that the two start with.
  [[nodiscard]] std::span<const BitRun> message_tail() const { return message_tail_; }

  /// Gives this code as one of the five kinds, or null if it is of another.
  template <class Kind>
  [[nodiscard]] const Kind* as() const {
    return dynamic_cast<const Kind*>(this);
  }

 protected:
  StoredCode(int q, bool big_endian) : q_(q), packing_(Packing::of(q, big_endian)) {}
  /// Completes the code. Its `parity` positions rise, and the others of the n are the message.
  void define(std::string name, int max_erasures, size_t n, std::vector<int32_t> parity);

 private:
  [[nodiscard]] Placement pack(std::array<std::span<const int32_t>, 2> parts) const;

  int q_;
  int max_erasures_ = 0;
  Packing packing_;
  std::string name_;
  std::vector<int32_t> positions_;
  std::vector<int32_t> message_positions_;
  std::vector<int32_t> parity_positions_;
  std::vector<BitRun> message_tail_;
  std::array<Placement, 2> placements_;  // by Form
};

inline const StoredCode& stored_form(const Code& code) noexcept { return *code.model_; }

}  // namespace hyperbms
