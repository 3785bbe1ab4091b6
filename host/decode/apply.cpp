#include "decode/apply.h"

#include <algorithm>

#include "code/scalar_word.h"

namespace hyperbms {
namespace {

/// `changer(word)` gives the function that subtracts a symbol at a position of that word. All of
/// this holds copies, since a store to a word could alias anything behind a reference.
template <class Changer>
[[gnu::noinline]] void change_words(Errata errata, std::span<const uint32_t> words, int8_t* results,
                                    Changer changer) {
  for (const uint32_t word : words) {
    const int count = errata.count();
    results[word] = result_of(count);
    const auto subtract = changer(word);
    _Pragma("GCC unroll 4") for (int k = 0; k < count; ++k)
        subtract(errata.position(k), errata.change(k));
    errata = errata.from(1);
  }
}

/// Moves the change of a symbol that lies within one byte to its place there.
class Shift {
 public:
  // The shift of a symbol is where it starts in its byte, or 8 - width less that.
  explicit Shift(const Placement& placement)
      : reversal_(placement.order() == BitOrder::high_first ? 7 : 0),
        lead_(reversal_ != 0 ? placement.width() - 1 : 0) {}
  uint8_t operator()(uint32_t site, uint32_t change) const {
    return static_cast<uint8_t>(change << ((site + lead_) % 8 ^ reversal_));
  }

 private:
  uint32_t reversal_, lead_;
};

/// The bytes of a word. A shortened one starts before its memory does, so `start` wraps around.
struct Sequence {
  uint8_t* memory;
  size_t start;

  uint8_t& operator[](size_t byte) const { return memory[start + byte]; }
};

/// Changes words whose symbols lie back to back. `find(word)` gives the Sequence of one.
template <class Find>
void change_sequences(Errata errata, std::span<const uint32_t> words, const Job& job, Find find) {
  const Placement& placement = *job.batch.placement;
  const uint32_t width = placement.width();
  if (width == 8) {
    return change_words(errata, words, job.results, [=](uint32_t word) {
      return [bytes = find(word)](uint32_t at, uint32_t change) { bytes[at] ^= change; };
    });
  }
  if (width == 1) {
    static constexpr uint8_t kBits[2][8] = {{1, 2, 4, 8, 16, 32, 64, 128},
                                            {128, 64, 32, 16, 8, 4, 2, 1}};
    const uint8_t* const bits = kBits[placement.order() == BitOrder::high_first ? 1 : 0];
    return change_words(errata, words, job.results, [=](uint32_t word) {
      return
          [=, bytes = find(word)](uint32_t at, uint32_t /*one*/) { bytes[at / 8] ^= bits[at % 8]; };
    });
  }
  change_words(errata, words, job.results, [=, shifted = Shift(placement)](uint32_t word) {
    return [=, bytes = find(word)](uint32_t at, uint32_t change) {
      bytes[at * width / 8] ^= shifted(at * width, change);
    };
  });
}

/// In the usual layouts a symbol lies in one byte, and this is a large share of decoding.
void change_bytes(Errata errata, std::span<const uint32_t> words, const Job& job) {
  const Placement& placement = *job.batch.placement;
  const Items first = job.batch.parts[0], second = job.batch.parts[1];
  if (job.ragged != nullptr) {
    return change_sequences(
        errata, words, job,
        [bytes = job.ragged->data(), ends = job.ragged->ends() + job.first_record,
         whole = placement.bytes()](uint32_t word) {
          return Sequence{bytes, ends[word] - whole};
        });
  }
  if (placement.is_sequence()) {
    return change_sequences(errata, words, job, [first](uint32_t word) {
      return Sequence{first.item(word), 0};
    });
  }
  const Shift shifted(placement);
  const Sites table = placement.sites();
  const auto each = static_cast<uint32_t>(placement.words());
  const size_t boundary = placement.part_bytes(0);
  change_words(errata, words, job.results, [=](uint32_t word) {
    return [=, sites = table.sites + word % each * table.n, head = first.item(word / each),
            tail = second.item(word / each)](uint32_t at, uint32_t change) {
      const uint32_t site = sites[at];
      (site / 8 < boundary ? head[site / 8] : tail[site / 8 - boundary]) ^= shifted(site, change);
    };
  });
}

void write_details(Errata errata, size_t word, const Job& job) {
  const int errors = errata.errors();
  if (job.error_counts != nullptr) job.error_counts[word] = result_of(errors);
  if (job.positions == nullptr) return;
  int32_t* const listed = job.positions + word * job.position_stride;
  const int32_t start = job.starts != nullptr ? job.starts[word] : 0;
  for (int k = 0; k < errors; ++k) listed[k] = errata.position(k) - start;
  std::sort(listed, listed + errors);
}

}  // namespace

void apply(const StoredCode& code, Errata errata, std::span<const uint32_t> words, const Job& job) {
  const Batch& batch = job.batch;
  const bool is_even = code.q() % 2 == 0;
  if (is_even && batch.placement->is_bytewise() && batch.parts[0].step == 1 &&
      batch.parts[1].step == 1) {
    change_bytes(errata, words, job);
  } else if (is_even && batch.placement->is_sequence() && batch.placement->width() == 16) {
    const size_t low = batch.placement->order() == BitOrder::high_first ? 1 : 0;
    change_words(errata, words, job.results, [low, all = batch.parts[0]](uint32_t word) {
      return [=](size_t at, uint32_t change) {
        all.byte(word, 2 * at + low) ^= change;
        all.byte(word, 2 * at + 1 - low) ^= change >> 8;
      };
    });
  } else {
    const CodeModel* const odd = is_even ? nullptr : code.as<CodeModel>();
    change_words(errata, words, job.results, [&](uint32_t word) {
      return [&, stored = batch.word(word)](uint32_t at, Symbol error) {
        stored.flip(at, is_even ? error : change_for(*odd, stored.read(at), odd->element(error)));
      };
    });
  }
  if (job.error_counts == nullptr && job.positions == nullptr) return;
  for (size_t k = 0; k < words.size(); ++k) {
    if (errata.from(k).count() > 0) write_details(errata.from(k), words[k], job);
  }
}

void list_errata(Errata errata, size_t word, const Job& job, std::span<Erratum> list) {
  const int count = errata.count();
  job.results[word] = result_of(count);
  if (count <= 0) return;
  write_details(errata, word, job);

  // Counting the lesser positions has no branch, and so beats a sort on lists this short.
  std::array<int32_t, 2 * kMaxErrors + 2> positions;
  for (int k = 0; k < count; ++k) positions[k] = errata.position(k);
  const int32_t start = job.starts != nullptr ? job.starts[word] : 0;
  for (int k = 0; k < count; ++k) {
    int rank = 0;
    for (int other = 0; other < count; ++other) rank += positions[other] < positions[k] ? 1 : 0;
    list[rank] = {positions[k] - start, static_cast<Symbol>(errata.change(k))};
  }
}

}  // namespace hyperbms
