// Syndromes that are kept and added to, where screening hands each over once. Those of an extended
// code have one more byte than its base's: 1 if the word's weight is odd.
#pragma once

#include <bit>
#include <cstring>
#include <vector>

#include "circuit/syndrome_bits.h"
#include "code/hamming_code.h"
#include "decode/screener.h"

namespace hyperbms {

/// The bytes of a packed syndrome of a code that is no product.
size_t syndrome_bytes(const StoredCode& code);

/// Tells the bytes that some word has for its syndrome from any others, which no solver may be
/// given.
class SyndromeForm {
 public:
  /// The code must be no product.
  explicit SyndromeForm(const StoredCode& code);

  [[nodiscard]] size_t bytes() const { return bytes_; }
  [[nodiscard]] bool holds(const uint8_t* syndrome) const {
    if (odd_ != nullptr) return holds_elements(syndrome);
    return (syndrome[last_] & padding_) == 0 && (last_ + 1 == bytes_ || syndrome[last_ + 1] <= 1);
  }

 private:
  [[nodiscard]] bool holds_elements(const uint8_t* syndrome) const;

  size_t bytes_;
  size_t last_;           // the last byte but for the weight of an extended word
  uint8_t padding_;       // the bits of that byte that no check has
  const CodeModel* odd_;  // the code, if its characteristic is not 2
};

/// Packed syndromes, one after another as a solver takes them, and zero up to a whole block.
class SyndromeTable {
 public:
  using Short [[gnu::vector_size(16), gnu::may_alias]] = uint64_t;

  SyndromeTable(size_t count, size_t bytes)
      : bytes_(bytes),
        stride_((bytes + kBlock - 1) / kBlock * kBlock),
        memory_((count + kSlack) * stride_) {}

  [[nodiscard]] size_t bytes() const { return bytes_; }
  [[nodiscard]] Items items() { return {memory_.data(), stride_}; }
  [[nodiscard]] uint8_t* operator[](size_t index) { return &memory_[index * stride_]; }
  [[nodiscard]] const uint8_t* operator[](size_t index) const { return &memory_[index * stride_]; }
  /// Whether each syndrome fits in a Short, and so the table is an array of those.
  [[nodiscard]] bool is_short() const { return stride_ == sizeof(Short); }
  [[nodiscard]] Short* shorts() { return reinterpret_cast<Short*>(memory_.data()); }

  // The syndromes that these take are in this table or in one like it.
  [[nodiscard]] bool is_zero(const uint8_t* syndrome) const {
    uint64_t any = 0;
    for_each_block([&](size_t at) {
      const Block block = load(syndrome + at);
      any |= block[0] | block[1];
    });
    return any == 0;
  }
  void set_sum(uint8_t* sum, const uint8_t* first, const uint8_t* second) const {
    for_each_block([&](size_t at) { store(sum + at, load(first + at) ^ load(second + at)); });
  }
  void copy(uint8_t* to, const uint8_t* from) const {
    for_each_block([&](size_t at) { store(to + at, load(from + at)); });
  }
  void clear(uint8_t* syndrome) const {
    for_each_block([&](size_t at) { store(syndrome + at, Block{}); });
  }

  /// Lists the syndromes in a range that are not zero, and returns their number.
  size_t list_nonzero(size_t first, size_t end, int32_t* indices) const;
  /// Copies some syndromes to where they lie one after another, as they do here.
  void copy_out(std::span<const int32_t> indices, uint8_t* out) const;
  /// Takes the syndrome of each word of a batch, be it zero. `suspects` is scratch memory, and its
  /// syndromes may be shorter than these.
  void screen(Screener& screener, const Batch& batch, Suspects& suspects);

 private:
  using Block = Short;
  static constexpr size_t kBlock = sizeof(Block);
  /// A solver may load a whole group of the widest lanes, however few of them it is given.
  static constexpr size_t kSlack = 8 * 64 + Suspects::kOverrun;

  static Block load(const uint8_t* bytes) {
    Block block;
    std::memcpy(&block, bytes, kBlock);
    return block;
  }
  static void store(uint8_t* bytes, Block block) { std::memcpy(bytes, &block, kBlock); }
  template <class Visit>
  void for_each_block(Visit visit) const {
    const size_t end = stride_;
    visit(0);
    for (size_t at = kBlock; at < end; at += kBlock) visit(at);
  }

  size_t bytes_, stride_;
  std::vector<uint8_t> memory_;
};

/// The parity-check matrix of a code in characteristic 2. It has a column for each bit of a word,
/// which is what a flip of that bit adds to the syndrome. Threads may share it.
class CheckColumns {
 public:
  explicit CheckColumns(const StoredCode& code);

  /// Adds the syndrome of a change to one that lies in a SyndromeTable.
  void add(size_t position, unsigned change, uint8_t* syndrome) const {
    if (!is_tabled_) return compute(position, change, syndrome);
    for (; change != 0; change &= change - 1)
      table_.set_sum(syndrome, syndrome,
                     table_[position * bits_.symbol_bits() + std::countr_zero(change)]);
  }
  /// Gives the columns as an array, if they are short and in a table; otherwise null.
  [[nodiscard]] const SyndromeTable::Short* short_columns() const {
    return is_tabled_ && table_.is_short()
               ? reinterpret_cast<const SyndromeTable::Short*>(table_[0])
               : nullptr;
  }

 private:
  void compute(size_t position, unsigned change, uint8_t* syndrome) const;

  SyndromeBits bits_;
  const HammingCode* hamming_;  // null for any other code
  bool is_extended_;
  bool is_tabled_;
  SyndromeTable table_;
};

}  // namespace hyperbms
