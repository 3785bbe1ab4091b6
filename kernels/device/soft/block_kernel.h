// Decodes the blocks of a binary product. The threads of one CUDA block take one of them from its
// hard decisions to its result, each with a row and a column, and keep it in shared memory if it
// fits there.
#pragma once

#include "kernels/device/soft/line.h"
#include "kernels/device/soft/values.h"

namespace hyperbms::kernels {

/// The kinds of Line. The first is for the usual products, and has all its arrays in shared memory.
template <int kErrors>
struct UsualLines {
  using Solver = TableSolver<kErrors>;
  static constexpr int kFlips = 5, kT = kErrors;
};
struct TabledLines {
  using Solver = TableSolver<3>;
  static constexpr int kFlips = ChaseRules::kMaxFlips, kT = 0;
};
struct AnyLines {
  using Solver = LockstepSolver;
  static constexpr int kFlips = ChaseRules::kMaxFlips, kT = 0;
};

/// Where a CUDA block has its arrays.
struct BlockMemory {
  struct Place {
    uint32_t offset;
    bool is_shared;
  };

  /// The entries and the channel have rows of this pitch, with which no two threads of a warp meet
  /// in a bank. The channel's entries have the hard decisions.
  uint32_t pitch;
  uint32_t rival_pitch;
  Place entries, channel, rivals;
  uint32_t lanes_offset, lane_size;  ///< of a LockstepSolver, in global memory
  uint32_t shared_bytes;             ///< these start with 64 bits for each thread
  size_t global_bytes;
};

struct BlockDecoding {
  LineCode codes[2];  ///< of the rows and of the columns
  BlockSchedule schedule;
  SilenceRules rules;  ///< their limits apply to all blocks
  bool best_effort;

  Items records;
  uint32_t count;
  SoftRecords soft;
  Soundings soundings;
  int8_t* results;

  BlockMemory layout;
  uint8_t* memory;  ///< the global bytes of each CUDA block
  uint32_t blocks, threads;
};

/// One block of a product, as the Block of its schedule. `Team` are the threads. What stands
/// outside their `each` and `count` runs in all of them alike on a GPU, and once on the host.
template <class Kind, class Team>
class BlockOnDevice {
 public:
  HYPERBMS_SHARED BlockOnDevice(const BlockDecoding& job, const Team& team, uint8_t* shared,
                                uint8_t* global)
      : job_(job),
        team_(team),
        width_(job.schedule.width),
        height_(job.schedule.height),
        pitch_(job.layout.pitch),
        sums_(reinterpret_cast<uint64_t*>(shared)),
        global_(global) {
    const auto array_at = [&](BlockMemory::Place place) {
      return reinterpret_cast<int16_t*>((Kind::kT != 0 || place.is_shared ? shared : global) +
                                        place.offset);
    };
    entries_ = array_at(job.layout.entries);
    channel_ = array_at(job.layout.channel);
    rivals_ = array_at(job.layout.rivals);
    team_.each([&](uint32_t thread) {
      HYPERBMS_UNROLL
      for (int direction = 0; direction < 2; ++direction) {
        const LineCode& code = job_.codes[direction];
        if (thread >= code.lines) continue;
        line_of(entries_, direction, thread)[code.spare()] = 0;
        line_of(entries_, direction, thread)[code.forbidden()] = Line<Kind>::kForbidden;
      }
    });
  }

  HYPERBMS_SHARED void decode(uint32_t index) {
    index_ = index;
    load();
    bool decodes = job_.schedule.search(*this);
    const uint64_t changes = sum([&](uint32_t row) { return row < height_ ? changes_in(row) : 0; });
    decodes =
        decodes && changes <= static_cast<uint64_t>(job_.rules.max_changes) && !is_too_costly();
    const bool is_refused = decodes && is_silent();
    if (changes > 0 && !is_refused && (decodes || job_.best_effort)) store();
    team_.each([&](uint32_t thread) {
      if (thread == 0)
        job_.results[index] =
            decodes && !is_refused ? result_of(static_cast<int>(changes)) : kFailed;
    });
  }

  template <int kBit = 0>
  [[nodiscard]] HYPERBMS_SHARED bool is_codeword() const {
    HYPERBMS_KEEP_LOOP
    for (int direction = 0; direction < 2; ++direction) {
      const uint32_t n = job_.codes[direction].n;
      const auto is_open = [&](const Line<Kind>& line, uint32_t /*thread*/) {
        return !line.template syndrome<kBit>(n).is_zero();
      };
      if (count_lines(direction, is_open) > 0) return false;
    }
    return true;
  }

  HYPERBMS_SHARED void start() const {
    const uint32_t bits = width_ * height_;
    const float twice_the_scale = TurboScale::twice_the_scale(bits, [&](uint32_t step) {
      const auto add_up = [&](bool counts) {
        return sum([&](uint32_t thread) {
          uint64_t own = 0;
          HYPERBMS_KEEP_LOOP
          for (uint32_t bit = thread * step; bit < bits; bit += job_.threads * step) {
            const uint32_t log = TurboScale::logarithm(magnitude(bit));
            own += counts && log != 0 ? 1 : log;
          }
          return own;
        });
      };
      return TurboScale::Logarithms{add_up(false), add_up(true)};
    });
    job_.soft.values.visit(size_t{index_} * bits, [&](const auto* values) {
      for_each_cell([&](uint32_t cell, uint32_t bit) {
        const int size =
            TurboScale::quantize(SoftValues::magnitude_of(values[bit]) * twice_the_scale);
        entries_[cell] = channel_[cell] =
            static_cast<int16_t>(channel_[cell] != 0 ? 1 - 2 * size : 2 * size);
      });
    });
  }

  [[nodiscard]] HYPERBMS_SHARED bool take_turn(int turn) const {
    const int direction = turn % 2;
    static_cast<void>(count_lines(direction, [&](const Line<Kind>& line, uint32_t thread) {
      // The threads that share a bank are in different warps.
      const uint32_t slot = thread / 64 * 64 + thread % 32 * 2 + thread / 32 % 2;
      line.take_turn(turn, line_of(channel_, direction, thread),
                     {rivals_ + slot, static_cast<int>(job_.layout.rival_pitch)});
      return false;
    }));
    const uint32_t base_n = job_.codes[1 - direction].base_n;
    return 0 == count_lines(1 - direction, [&](const Line<Kind>& line, uint32_t /*thread*/) {
             return (line.template syndrome<0>(base_n).words[0] & 0xffff) != 0;
           });
  }

  /// The decisions are in the entries already.
  HYPERBMS_SHARED void decide() const {}

  [[nodiscard]] HYPERBMS_SHARED uint32_t count_rows(uint32_t least) const {
    return team_.count([&](uint32_t row) { return row < height_ && changes_in(row) >= least; });
  }

  /// The iterations work on the second bit of the entries, and so leave the estimate alone.
  [[nodiscard]] HYPERBMS_SHARED bool iterate(bool keeps) const {
    for_each_cell([&](uint32_t cell, uint32_t /*bit*/) {
      entries_[cell] = static_cast<int16_t>((entries_[cell] & 1) | (channel_[cell] & 1) << 1);
    });
    const auto correct = [](const Line<Kind>& line, uint32_t /*thread*/) {
      return line.template correct<1>();
    };
    // Once both directions have had a turn without a change, no later one can make any.
    HYPERBMS_KEEP_LOOP
    for (int turn = 0, idle = 0; turn < 2 * job_.schedule.iterations && idle < 2; ++turn)
      idle = count_lines(turn % 2, correct) > 0 ? 0 : idle + 1;
    const bool decodes = is_codeword<1>();
    if (decodes || !keeps)
      for_each_cell([&](uint32_t cell, uint32_t /*bit*/) { entries_[cell] >>= 1; });
    return decodes;
  }

 private:
  [[nodiscard]] HYPERBMS_SHARED Strided line_of(int16_t* array, int direction,
                                                uint32_t line) const {
    return {array + line * (direction == 0 ? pitch_ : 1),
            direction == 0 ? 1 : static_cast<int>(pitch_)};
  }
  [[nodiscard]] HYPERBMS_SHARED float magnitude(uint32_t bit) const {
    return job_.soft.values.magnitude(size_t{index_} * width_ * height_ + bit);
  }

  /// Counts the lines of a direction for which `holds(line, thread)` does.
  template <class Holds>
  HYPERBMS_SHARED uint32_t count_lines(int direction, Holds holds) const {
    const LineCode& code = job_.codes[direction];
    return team_.count([&](uint32_t thread) {
      const WarpArray lane_memory =
          WarpArray::of_lane(reinterpret_cast<uint32_t*>(global_ + job_.layout.lanes_offset),
                             thread, job_.layout.lane_size);
      return thread < code.lines &&
             holds(Line<Kind>(code, line_of(entries_, direction, thread), lane_memory), thread);
    });
  }

  /// Calls `visit(index in the arrays, index in the block)` on each bit, a column in each thread.
  template <class Visit>
  HYPERBMS_SHARED void for_each_cell(Visit visit) const {
    team_.each([&](uint32_t column) {
      if (column >= width_) return;
      HYPERBMS_UNROLL_BY_8
      for (uint32_t row = 0; row < height_; ++row)
        visit(row * pitch_ + column, row * width_ + column);
    });
  }

  template <class Term>
  HYPERBMS_SHARED uint64_t sum(Term term) const {
    team_.each([&](uint32_t thread) { sums_[thread] = term(thread); });
    uint64_t total = 0;
    HYPERBMS_UNROLL_BY_8
    for (uint32_t thread = 0; thread < job_.threads; ++thread) total += sums_[thread];
    team_.each([](uint32_t /*thread*/) {});
    return total;
  }

  [[nodiscard]] HYPERBMS_SHARED uint32_t is_changed(uint32_t cell) const {
    return (entries_[cell] ^ channel_[cell]) & 1;
  }
  [[nodiscard]] HYPERBMS_SHARED uint32_t changes_in(uint32_t row) const {
    uint32_t changes = 0;
    HYPERBMS_UNROLL_BY_8
    for (uint32_t column = 0; column < width_; ++column)
      changes += is_changed(row * pitch_ + column);
    return changes;
  }

  HYPERBMS_SHARED void load() const {
    const Items record = job_.records.from(index_);
    for_each_cell([&](uint32_t cell, uint32_t bit) {
      entries_[cell] = channel_[cell] =
          static_cast<int16_t>(record.byte(0, bit / 8) >> (7 - bit % 8) & 1);
    });
  }

  HYPERBMS_SHARED void store() const {
    team_.each([&](uint32_t thread) {
      HYPERBMS_KEEP_LOOP
      for (uint32_t byte = thread; 8 * byte < width_ * height_; byte += job_.threads) {
        uint32_t row = 8 * byte / width_, column = 8 * byte - row * width_, changes = 0;
        HYPERBMS_UNROLL
        for (uint32_t bit = 0; bit < 8; ++bit) {
          changes = 2 * changes + (row < height_ ? is_changed(row * pitch_ + column) : 0);
          if (++column == width_) column = 0, ++row;
        }
        if (changes != 0) job_.records.byte(index_, byte) ^= changes;
      }
    });
  }

  /// One thread adds it all up, since sums of floats depend on their order.
  [[nodiscard]] HYPERBMS_SHARED bool is_too_costly() const {
    if (job_.rules.max_cost < 0) return false;
    return 0 < team_.count([&](uint32_t thread) {
      if (thread != 0) return false;
      double cost = 0;
      HYPERBMS_KEEP_LOOP
      for (uint32_t row = 0; row < height_; ++row) {
        HYPERBMS_KEEP_LOOP
        for (uint32_t column = 0; column < width_; ++column) {
          if (is_changed(row * pitch_ + column)) cost += magnitude(row * width_ + column);
        }
      }
      return cost > job_.rules.max_cost * mean_magnitude(WordMagnitudes(job_.soft, index_));
    });
  }

  /// Whether zeros or a squelch explain the values better than the codeword does.
  [[nodiscard]] HYPERBMS_SHARED bool is_silent() const {
    const Soundings& soundings = job_.soundings;
    if (soundings.zeros == nullptr) return false;
    const auto dead_lines = [&](uint32_t lines, uint32_t length, uint32_t gap, uint32_t step) {
      return team_.count([&](uint32_t line) {
        uint32_t zeros = 0;
        HYPERBMS_KEEP_LOOP
        for (uint32_t at = 0; line < lines && at < length; ++at)
          zeros += magnitude(line * gap + at * step) == 0 ? 1 : 0;
        return SilenceRules::is_dead_line(zeros, length);
      });
    };
    if (const uint32_t zeros = soundings.zeros[index_]; zeros > job_.rules.harmless) {
      const uint32_t dead_rows = dead_lines(height_, width_, width_, 1);
      if (!job_.rules.determines_block(zeros, dead_rows, dead_lines(width_, height_, 1, width_)))
        return true;
    }
    return 0 < team_.count([&](uint32_t thread) {
      return thread == 0 && soundings.is_faint(job_.soft, index_);
    });
  }

  const BlockDecoding& job_;
  const Team& team_;
  uint32_t width_, height_, pitch_, index_ = 0;
  uint64_t* sums_;
  uint8_t* global_;
  int16_t *entries_, *channel_, *rivals_;
};

template <class Kind>
struct BlockKernel : BlockDecoding {
  /// `shared` has room for the layout's shared bytes.
  template <class Team>
  HYPERBMS_SHARED void operator()(const Team& team, uint32_t index, Quad* shared) const {
    BlockOnDevice<Kind, Team> block(*this, team, reinterpret_cast<uint8_t*>(shared),
                                    memory + index * layout.global_bytes);
    HYPERBMS_KEEP_LOOP
    for (uint32_t next = index; next < count; next += blocks) block.decode(next);
  }
};

}  // namespace hyperbms::kernels
