// Loads and stores. One warp runs at a time, so every ordering that a load can ask for holds.
#include <algorithm>
#include <cstring>
#include <utility>

#include "tests/ptx/operation.h"

namespace hyperbms::ptx {
namespace {

enum class Space { parameter, shared, global, generic };

struct Kind {
  Space space;
  bool is_atomic;  ///< volatile, or with an ordering: such accesses may meet without a barrier
};

/// A set of at most 32 numbers, in which neighbours are often equal.
class Distinct {
 public:
  /// Returns whether the number is new.
  bool add(uint64_t number) {
    const auto seen = std::span(numbers_).first(size_);
    if (std::find(seen.rbegin(), seen.rend(), number) != seen.rend()) return false;
    numbers_[size_++] = number;
    return true;
  }
  void clear() { size_ = 0; }

 private:
  Row numbers_;
  size_t size_ = 0;
};

/// One load or store of a warp, of `size` bytes in each thread. It checks and counts each of those.
class WarpAccess {
 public:
  WarpAccess(Warp& warp, Kind kind, size_t size, bool writes)
      : warp_(warp), kind_(kind), size_(size), writes_(writes) {}

  /// Finds the region of a thread's address, and makes the address one of that region.
  Region& resolve(unsigned lane, uint64_t& address) {
    if (address % size_ != 0) Region::refuse("misaligned", address, size_);
    const bool is_shared = kind_.space == Space::shared ||
                           (kind_.space == Space::generic && address - kSharedWindow <= UINT32_MAX);
    if (is_shared || kind_.space == Space::parameter) address &= UINT32_MAX;
    if (kind_.space == Space::parameter) return *warp_.parameters;

    Region& region = is_shared ? in_shared(lane, address) : in_global(address);
    if (kind_.is_atomic) return region;
    const std::span<History> bytes = region.history(address, size_);
    if (!(writes_ ? warp_.barriers.write(lane, bytes) : warp_.barriers.read(lane, bytes)))
      Region::refuse("a race with another thread", address, size_);
    return region;
  }

 private:
  static constexpr size_t kSectorBytes = 32, kLineBytes = 128;

  /// The 32 banks give 128 bytes a pass, so a wide access takes its threads in halves or quarters.
  /// Each such group needs as many passes as its fullest bank has different addresses.
  Region& in_shared(unsigned lane, uint64_t address) {
    const size_t width = std::max<size_t>(size_, 4);
    if (const size_t group = lane * width / kLineBytes; std::exchange(group_, group) != group) {
      words_.clear();
      depths_ = {};
      passes_ = 0;
    }
    if (words_.add(address / width) && ++depths_[address % kLineBytes / width] > passes_) {
      ++passes_;
      ++warp_.counts->wavefronts;
    }
    return *warp_.shared;
  }

  /// Neighbouring threads mostly have the same allocation.
  Region& in_global(uint64_t address) {
    if (latest_ == nullptr || !latest_->holds(address, 1)) latest_ = &warp_.global->at(address);
    if (latest_->device != warp_.device) Region::refuse("on another device", address, size_);
    if (lines_.add(address / kLineBytes)) ++warp_.counts->lines;
    if (writes_) return *latest_;
    ++latest_->loads;
    if (sectors_.add(address / kSectorBytes)) ++latest_->sectors;
    return *latest_;
  }

  Warp& warp_;
  Kind kind_;
  size_t size_;
  bool writes_;
  Allocation* latest_ = nullptr;
  Distinct sectors_, lines_, words_;
  size_t group_ = SIZE_MAX;
  std::array<uint8_t, kLanes> depths_{};
  uint8_t passes_ = 0;
};

template <size_t kBytes>
Operation load(const Statement& statement, Kind kind, Type type) {
  return [=, values = statement.operands.at(0), place = statement.operands.at(1).at(0),
          used = statement.used_bytes](Warp& warp, LaneSet lanes) {
    WarpAccess access(warp, kind, kBytes * values.size(), false);
    for_each_lane(lanes, [&](unsigned lane) {
      uint64_t address = warp[place][lane] + place.offset;
      const Region& region = access.resolve(lane, address);
      for (size_t k = 0; k < values.size(); ++k, address += kBytes) {
        uint64_t value = 0;
        // nvcc marks some bytes as unused and then uses them. ptxas loads those, so the mark only
        // excuses their not having been written.
        std::memcpy(&value, region.read(address, kBytes, used >> k * kBytes), kBytes);
        warp[values[k]][lane] = type(value);
      }
    });
  };
}

template <size_t kBytes>
Operation store(const Statement& statement, Kind kind) {
  return [=, values = statement.operands.at(1), place = statement.operands.at(0).at(0)](
             Warp& warp, LaneSet lanes) {
    WarpAccess access(warp, kind, kBytes * values.size(), true);
    for_each_lane(lanes, [&](unsigned lane) {
      uint64_t address = warp[place][lane] + place.offset;
      Region& region = access.resolve(lane, address);
      for (size_t k = 0; k < values.size(); ++k, address += kBytes)
        std::memcpy(region.write(address, kBytes), &warp[values[k]][lane], kBytes);
    });
  };
}

template <size_t kBytes>
Operation load_or_store(const Statement& statement, Kind kind, Type type) {
  if (statement.opcode[0] == "ld") return load<kBytes>(statement, kind, type);
  return kind.space == Space::parameter ? Operation{} : store<kBytes>(statement, kind);
}

template <class Number, class Combine>
Operation reduce_atomically(const Statement& statement, Combine combine) {
  return [=, place = statement.operands.at(0).at(0), value = statement.operands.at(1).at(0)](
             Warp& warp, LaneSet lanes) {
    WarpAccess access(warp, {Space::global, true}, sizeof(Number), true);
    for_each_lane(lanes, [&](unsigned lane) {
      uint64_t address = warp[place][lane] + place.offset;
      Number sum = 0;
      Region& region = access.resolve(lane, address);
      std::memcpy(&sum, region.read(address, sizeof sum), sizeof sum);
      sum = combine(sum, warp[value][lane]);
      std::memcpy(region.write(address, sizeof sum), &sum, sizeof sum);
    });
  };
}

Operation reduction(Opcode& opcode, const Statement& s) {
  if (opcode.take("xor") && opcode.take("b64"))
    return reduce_atomically<uint64_t>(s, std::bit_xor{});
  if (!opcode.take("add")) return {};
  if (opcode.take("u32")) return reduce_atomically<uint32_t>(s, std::plus{});
  return opcode.take("u64") ? reduce_atomically<uint64_t>(s, std::plus{}) : Operation{};
}

/// A copy may land at any time before the wait, so it counts as a write both now and then.
Operation start_copy(const Statement& statement) {
  return [operands = statement.operands](Warp& warp, LaneSet lanes) {
    constexpr size_t kBytes = sizeof Warp::Copy::bytes;
    WarpAccess source(warp, {Space::global, false}, kBytes, false);
    WarpAccess target(warp, {Space::shared, false}, kBytes, true);
    for_each_lane(lanes, [&](unsigned lane) {
      const auto value = [&](size_t k) {
        return warp[operands[k].at(0)][lane] + operands[k][0].offset;
      };
      if (value(2) != kBytes || value(operands.size() - 1) != kBytes)
        throw Fault("only copies of 16 whole bytes are known");
      Warp::Copy copy{lane, value(0), {}, false};
      uint64_t from = value(1);
      std::memcpy(copy.bytes.data(), source.resolve(lane, from).read(from, kBytes), kBytes);
      target.resolve(lane, copy.to);
      warp.copies.push_back(copy);
    });
  };
}

void commit_copies(Warp& warp, LaneSet lanes) {
  for (Warp::Copy& copy : warp.copies) copy.is_committed |= (lanes >> copy.lane & 1) != 0;
}

void finish_copies(Warp& warp, LaneSet lanes) {
  std::erase_if(warp.copies, [&](const Warp::Copy& copy) {
    if (!copy.is_committed || (lanes >> copy.lane & 1) == 0) return false;
    if (!warp.barriers.write(copy.lane, warp.shared->history(copy.to, copy.bytes.size())))
      Region::refuse("a race with another thread", copy.to, copy.bytes.size());
    std::ranges::copy(copy.bytes, warp.shared->write(copy.to, copy.bytes.size()));
    return true;
  });
}

Operation asynchronous_copy(Opcode& opcode, const Statement& statement) {
  if (opcode.take("cg") && opcode.take("shared") && opcode.take("global"))
    return start_copy(statement);
  if (opcode.take("commit_group")) return commit_copies;
  if (opcode.take("wait_group") && statement.text.ends_with(" 0")) return finish_copies;
  return {};
}

}  // namespace

Operation memory_access(Opcode& opcode, const Statement& statement) {
  if (opcode.name == "red" && opcode.take("global")) return reduction(opcode, statement);
  if (opcode.name == "cp" && opcode.take("async")) return asynchronous_copy(opcode, statement);
  if (opcode.name != "ld" && opcode.name != "st") return {};
  const Kind kind{opcode.take("param")    ? Space::parameter
                  : opcode.take("shared") ? Space::shared
                  : opcode.take("global") ? Space::global
                                          : Space::generic,
                  opcode.take("volatile") || opcode.take("relaxed") || opcode.take("acquire") ||
                      opcode.take("release")};
  for (const char* part : {"nc", "gpu"}) opcode.take(part);
  const size_t count = opcode.take("v4") ? 4 : opcode.take("v2") ? 2 : 1;
  const std::optional<Type> type = opcode.take_type();
  if (!type || statement.operands.at(opcode.name == "ld" ? 0 : 1).size() != count) return {};
  switch (type->bits) {
    case 8: return load_or_store<1>(statement, kind, *type);
    case 16: return load_or_store<2>(statement, kind, *type);
    case 32: return load_or_store<4>(statement, kind, *type);
    case 64: return load_or_store<8>(statement, kind, *type);
    default: return {};
  }
}

}  // namespace hyperbms::ptx
