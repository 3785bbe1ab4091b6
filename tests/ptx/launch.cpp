// Who runs when. The threads of a warp go together, part at a branch, and meet again after it.
#include <fmt/format.h>

#include <algorithm>
#include <bit>
#include <list>
#include <numeric>

#include "tests/ptx/kernel.h"

namespace hyperbms::ptx {
namespace {

std::vector<Row> take_slots(const Kernel& kernel) {
  std::vector<Row> slots;
  if (!kernel.spare_slots.empty()) {
    slots = std::move(kernel.spare_slots.back());
    kernel.spare_slots.pop_back();
    return slots;
  }
  Row rubbish;
  rubbish.fill(0xa5a5a5a5a5a5a5a5);
  slots.assign(kernel.entry.slots, rubbish);
  for (const auto& [value, slot] : kernel.entry.constants) slots[slot].fill(value);
  return slots;
}

class RunningWarp {
 public:
  enum class State { ready, polling, at_barrier, done };

  RunningWarp(Launch& launch, GlobalMemory& memory, Region& shared, Counts& counts, uint32_t index)
      : launch_(launch), index_(index) {
    warp_ = {
        take_slots(launch.kernel), 0, &launch.parameters, &shared, &memory, launch.device, &counts};
  }
  RunningWarp(RunningWarp&&) = default;
  RunningWarp& operator=(RunningWarp&&) = delete;
  ~RunningWarp() {
    if (!warp_.slots.empty()) launch_.kernel.spare_slots.push_back(std::move(warp_.slots));
  }

  void start(uint32_t block, Time launched) {
    block_ = block;
    const uint32_t first = block * launch_.threads;
    warp_.barriers.start(launched, first, launch_.threads, first + index_ * kLanes);
    warp_.alive = ~LaneSet{0} >> (kLanes - std::min(kLanes, launch_.threads - index_ * kLanes));
    paths_ = {{0, warp_.alive, launch_.kernel.instructions.size()}};
    state = State::ready;
    for (unsigned lane = 0; lane < kLanes; ++lane) {
      const uint32_t specials[std::size(kSpecialRegisters)] = {
          index_ * kLanes + lane, launch_.threads, block, launch_.blocks, lane, ~0U << lane};
      for (size_t k = 0; k < std::size(specials); ++k) warp_.slots[k][lane] = specials[k];
    }
  }

  /// Its share of what a counting barrier counts.
  [[nodiscard]] uint32_t ayes() {
    if (state != State::at_barrier || counting_ == nullptr) return 0;
    return std::popcount(warp_.alive & warp_.lanes_where(counting_->operands.at(2).at(0)));
  }

  void pass_barrier(Time time, uint32_t all_ayes) {
    if (state != State::at_barrier) return;
    state = State::ready;
    if (counting_ != nullptr) warp_[counting_->operands[0].at(0)].fill(all_ayes);
    warp_.barriers.pass_with_block(time);
  }

  /// Runs up to `steps` instructions.
  void take_turn(uint32_t steps) {
    Counts& counts = *warp_.counts;
    for (state = State::ready; state == State::ready && steps > 0; --steps) {
      Path& path = paths_.back();
      const size_t at = path.at;
      if (at == path.rejoin || (path.lanes &= warp_.alive) == 0) {
        paths_.pop_back();
        if (paths_.empty()) state = State::done;
        continue;
      }
      counts.by_threads += std::popcount(path.lanes);
      ++counts.by_warps;
      try {
        step(launch_.kernel.instructions[at], path);
      } catch (const Fault& fault) {
        const Entry& entry = launch_.kernel.entry;
        throw Fault(fmt::format("{}, at '{}' in warp {} of block {} of {}", fault.what(),
                                entry.statements[at].text, index_, block_, entry.name));
      }
    }
  }

  State state = State::done;

 private:
  /// Threads that are at one place. The path below takes them on from `rejoin`.
  struct Path {
    size_t at;
    LaneSet lanes;
    size_t rejoin;
  };

  void step(const Instruction& instruction, Path& path) {
    const LaneSet lanes =
        instruction.guard ? path.lanes & warp_.lanes_where(*instruction.guard) : path.lanes;
    ++path.at;
    if (lanes == 0) return;
    instruction.has_run = true;
    if (instruction.operation) instruction.operation(warp_, lanes);
    switch (instruction.flow) {
      case Flow::next: break;
      case Flow::polls: state = State::polling; break;
      case Flow::barrier:
      case Flow::counting_barrier:
        counting_ = instruction.flow == Flow::barrier
                        ? nullptr
                        : &launch_.kernel.entry.statements[path.at - 1];
        if (lanes != warp_.alive) throw Fault("only a part of the warp is at the barrier");
        state = State::at_barrier;
        break;
      case Flow::exit: warp_.alive &= ~lanes; break;
      case Flow::branch: branch(instruction, lanes);
    }
  }

  void branch(const Instruction& instruction, LaneSet taken) {
    const Path whole = paths_.back();
    if (taken == whole.lanes) {
      paths_.back().at = instruction.target;
      return;
    }
    paths_.back().at = instruction.rejoin;
    paths_.push_back({whole.at, whole.lanes & ~taken, instruction.rejoin});
    paths_.push_back({instruction.target, taken, instruction.rejoin});
  }

  Launch& launch_;
  uint32_t index_;
  uint32_t block_ = 0;
  Warp warp_;
  std::vector<Path> paths_;
  const Statement* counting_ = nullptr;  // the latest barrier, if that counts
};

class RunningBlock {
 public:
  RunningBlock(Launch& launch, GlobalMemory& memory, Counts& counts)
      : shared_(0, launch.kernel.entry.shared_bytes + launch.dynamic_shared_bytes) {
    for (uint32_t warp = 0; warp * kLanes < launch.threads; ++warp)
      warps_.emplace_back(launch, memory, shared_, counts, warp);
  }

  void start(uint32_t block, Time launched) {
    shared_.forget();
    for (RunningWarp& warp : warps_) warp.start(block, launched);
  }

  /// Runs until it is done, and says so, or until a warp waits for another block.
  bool take_turn(std::mt19937& random) {
    using State = RunningWarp::State;
    const auto can_run = [](const RunningWarp& warp) {
      return warp.state == State::ready || warp.state == State::polling;
    };
    for (;;) {
      if (std::none_of(warps_.begin(), warps_.end(), can_run)) {
        const Time time = next_time();
        uint32_t ayes = 0;
        for (RunningWarp& warp : warps_) ayes += warp.ayes();
        for (RunningWarp& warp : warps_) warp.pass_barrier(time, ayes);
        if (std::none_of(warps_.begin(), warps_.end(), can_run)) return true;
      }
      RunningWarp& warp = warps_[random() % warps_.size()];
      if (!can_run(warp)) continue;
      // Long turns let a warp get far ahead of the others, and short ones mix them finely.
      warp.take_turn(16U << random() % 12);
      if (warp.state == State::polling) return false;
    }
  }

 private:
  Region shared_;
  std::vector<RunningWarp> warps_;
};

}  // namespace

Counts run(Launch& launch, GlobalMemory& memory, std::mt19937& random) {
  std::vector<uint32_t> order(launch.blocks);
  std::iota(order.begin(), order.end(), 0);
  std::shuffle(order.begin(), order.end(), random);

  Counts counts;
  const Time launched = next_time();
  std::list<RunningBlock> idle, waiting;
  for (const uint32_t block : order) {
    if (idle.empty()) idle.emplace_back(launch, memory, counts);
    idle.front().start(block, launched);
    if (!idle.front().take_turn(random)) waiting.splice(waiting.end(), idle, idle.begin());
  }
  for (int round = 0; !waiting.empty(); ++round) {
    if (round == 100'000) throw Fault("blocks wait for ever in " + launch.kernel.entry.name);
    waiting.remove_if([&](RunningBlock& block) { return block.take_turn(random); });
  }
  return counts;
}

}  // namespace hyperbms::ptx
