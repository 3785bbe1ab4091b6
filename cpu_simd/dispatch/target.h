// What one instruction set supplies. No vector type appears here, so the rest of the program is
// compiled for the baseline CPU and reaches vector code only through these calls.
#pragma once

#include <algorithm>
#include <cstdint>
#include <memory>
#include <string_view>
#include <vector>

#include "along/digit_maps.h"
#include "along/solver_tables.h"
#include "along/word_map.h"
#include "circuit/code_circuits.h"
#include "code/batch.h"
#include "cpu_simd/dispatch/costs.h"
#include "decode/backend.h"
#include "lockstep/normal_forms.h"
#include "lockstep/seats.h"

namespace hyperbms::simd {

/// The words with errors that wait for a lockstep run, and their packed syndromes.
struct Queue {
  /// A full group is one bit for each suspect in a vector of `tile_words` bytes. The tile that
  /// fills it may run over by a vector.
  Queue(size_t tile_words, size_t syndrome_bytes)
      : group(8 * tile_words),
        pitch(group + 2 * tile_words),
        words(pitch),
        syndromes(pitch * syndrome_bytes) {}

  size_t group;
  size_t pitch;
  size_t size = 0;
  std::vector<uint32_t> words;
  std::vector<uint8_t> syndromes;  ///< byte b of suspect s is at b * pitch + s
};

/// How far a batch has been screened.
struct Cursor {
  size_t record = 0;  ///< or the first of a tile
  size_t word = 0;    ///< of each record in it; past 0, a tile's syndromes are still in the slots
};

/// Runs circuits on tiles of records, one record to a byte of a vector.
class Tile {
 public:
  virtual ~Tile() = default;

  [[nodiscard]] virtual size_t words() const = 0;
  /// Makes room for the slots of a circuit.
  virtual void reserve(const Circuit& circuit) = 0;

  /// Queues the words from `cursor` on whose syndrome is not zero and that `sieve`, if there is
  /// one, does not settle, until the queue holds a full group.
  virtual void screen(const Circuit& circuit, const Batch& batch, Sieve* sieve, Cursor& cursor,
                      Queue& queue) = 0;
  /// `messages` has the split placement, and only its first part.
  virtual void encode(const EncoderCircuit& encoder, const Batch& messages, const Items& out) = 0;
  virtual void patch(const PatchCircuit& patcher, const Batch& batch) = 0;
  /// As Engine::fill_erasures.
  virtual void fill(const ErasureCircuit& filler, const Batch& batch, int8_t* results) = 0;
};

/// Runs one word map on the words of records, one after another.
class WordRunner {
 public:
  virtual ~WordRunner() = default;
  /// As those of Tile.
  virtual void screen(const Batch& batch, Sieve* sieve, Cursor& cursor, Queue& queue) = 0;
  virtual void patch(const Batch& batch) = 0;
};

/// The suspects at the front of a queue, and their seats in the rows of lockstep::Patterns.
struct Group {
  /// Rows are not a power of two apart, or one word's seats would share few sets of the cache.
  Group(const Queue& of, int t)
      : queue(of),
        pitch(queue.group + 32),
        seats(lockstep::Patterns::fill_row(t, 2 * t + 1) * pitch) {
    pending.reserve(queue.group);
  }

  [[nodiscard]] Element* row(int index) { return &seats[index * pitch]; }
  [[nodiscard]] std::span<const int32_t> erased(size_t suspect) const {
    return erasures != nullptr ? erasures->of(suspect) : std::span<const int32_t>();
  }

  [[nodiscard]] bool has_erasures() const {
    const auto has_some = [&](size_t suspect) { return !erased(suspect).empty(); };
    return erasures != nullptr && std::any_of(pending.begin(), pending.end(), has_some);
  }

  const Queue& queue;
  size_t pitch;
  std::vector<Element> seats;
  const Erasures* erasures = nullptr;
  std::vector<uint16_t> pending;  ///< the suspects that no solver has dealt with
};

/// From syndromes to proved patterns.
class Solver {
 public:
  virtual ~Solver() = default;
  /// It may leave some pending. One in lockstep comes first, and leaves those that would hold it
  /// up.
  virtual void solve(Group& group, lockstep::Probe* probe) = 0;
};

/// What a solver in lockstep is made from.
struct LockstepTables {
  const lockstep::Plan& plan;
  const lockstep::NormalForms* forms;  ///< null if no search walks the field
  size_t syndrome_bytes;
  Speeds speeds;
};

/// Writes the product modulo p, with entries from 0 up, for each row of the matrix.
using MultiplyDigits = void (*)(const along::DigitMatrix& matrix, const int16_t* inputs,
                                int32_t* digits);

struct Target {
  std::string_view name;
  std::string_view description;
  bool (*supported)();
  Speeds speeds;
  // Across words.
  std::unique_ptr<Tile> (*make_tile)();
  std::unique_ptr<Solver> (*make_solver)(const LockstepTables& tables, bool votes);
  // Along one.
  std::unique_ptr<WordRunner> (*make_word_runner)(const along::WordMap& map);
  /// Each takes what the one before has left.
  std::vector<std::unique_ptr<Solver>> (*make_word_solvers)(const along::SolverTables& tables);
  MultiplyDigits multiply_digits;
};

}  // namespace hyperbms::simd
