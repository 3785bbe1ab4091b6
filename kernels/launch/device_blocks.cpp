// The tables and the launch of the BlockKernel.
#include "base/fail.h"
#include "kernels/launch/device_search.h"
#include "kernels/launch/lookup_tables.h"
#include "soft/rules.h"

namespace hyperbms::kernels {
namespace {

using Table = TableSolver<3>;

bool suits_table(const StoredCode& line) {
  return line.t() <= 3 && SyndromeBits(base_of(line)).bits() <= Table::kMaxSyndromeBits;
}

/// The syndrome of each bit of a line, in so many words.
std::vector<uint32_t> line_columns(const StoredCode& line, size_t words) {
  const CodeModel& base = base_of(line);
  const SyndromeBits syndrome(base);
  std::vector<uint32_t> columns(line.n() * words);
  for (size_t at = 0; at < line.n(); ++at) {
    if (at < base.n()) {
      syndrome.add(base.cell(at), base.element(1),
                   {reinterpret_cast<uint8_t*>(&columns[at * words]), syndrome.bytes()});
    }
    if (is_extended(line)) columns[(at + 1) * words - 1] |= 1U << 31;
  }
  return columns;
}

/// Enters every pattern of up to t errors under its syndrome.
std::vector<uint32_t> line_table(const StoredCode& line, const LineCode& code) {
  const std::vector<uint32_t> columns = line_columns(base_of(line), 1);
  const auto entry = [](uint32_t count, uint32_t a, uint32_t b, uint32_t c) {
    return count << Table::kCountShift | a | b << Table::kSeatBits | c << 2 * Table::kSeatBits;
  };
  const uint32_t spare = code.spare();
  std::vector<uint32_t> table(size_t{1} << SyndromeBits(base_of(line)).bits(),
                              entry(0, code.forbidden(), spare, spare));
  table[0] = entry(0, spare, spare, spare);
  for (uint32_t a = 0; code.t >= 1 && a < code.base_n; ++a) {
    table[columns[a]] = entry(1, a, spare, spare);
    for (uint32_t b = 0; code.t >= 2 && b < a; ++b) {
      table[columns[a] ^ columns[b]] = entry(2, a, b, spare);
      for (uint32_t c = 0; code.t >= 3 && c < b; ++c)
        table[columns[a] ^ columns[b] ^ columns[c]] = entry(3, a, b, c);
    }
  }
  return table;
}

constexpr uint32_t rounded_up(uint32_t number, uint32_t unit) {
  return (number + unit - 1) / unit * unit;
}

class DeviceBlocks final : public DeviceSearch {
 public:
  DeviceBlocks(std::shared_ptr<Device> device, const ProductCode& code, const Options& options)
      : store_(std::move(device)),
        is_tabled_(suits_table(code.line(0)) && suits_table(code.line(1))) {
    job_.schedule = block_schedule(code, options);
    job_.rules = silence_rules(code, options, nullptr);
    job_.best_effort = options.best_effort;
    job_.soft.values_each = static_cast<uint32_t>(code.n());
    job_.soft.words = job_.soft.sites.width = 1;
    job_.soft.sites.n = code.n();
    job_.soft.is_sequence = true;
    job_.threads = rounded_up(std::max(job_.schedule.width, job_.schedule.height), 32);
    job_.codes[0] = upload(code.line(0), job_.schedule.height, *options.chase);
    job_.codes[1] = &code.line(0) == &code.line(1)
                        ? job_.codes[0]
                        : upload(code.line(1), job_.schedule.width, *options.chase);
    lay_out();
    const auto& [rows, columns] = job_.codes;
    if (is_tabled_ && job_.layout.global_bytes == 0 && rows.t == columns.t &&
        *options.chase <= UsualLines<1>::kFlips)
      usual_t_ = rows.t;
  }

  [[nodiscard]] size_t scratch_bytes(size_t count, size_t /*run*/) const override {
    return blocks_for(count) * job_.layout.global_bytes;
  }

  void decode(const SearchCall& call, void* scratch, void* stream) const override {
    BlockDecoding job = job_;
    job.records = call.records;
    job.count = static_cast<uint32_t>(call.count);
    job.soft.values = call.values;
    job.soundings = call.soundings;
    job.results = call.results;
    job.memory = static_cast<uint8_t*>(scratch);
    job.blocks = blocks_for(call.count);
    Device& device = store_.device();
    if (usual_t_ == 1) return device.launch(BlockKernel<UsualLines<1>>{job}, stream);
    if (usual_t_ == 2) return device.launch(BlockKernel<UsualLines<2>>{job}, stream);
    if (is_tabled_) return device.launch(BlockKernel<TabledLines>{job}, stream);
    device.launch(BlockKernel<AnyLines>{job}, stream);
  }

 private:
  LineCode upload(const StoredCode& line, uint32_t lines, int flips) {
    const CodeModel& base = base_of(line);
    LineCode code{};
    code.n = static_cast<uint32_t>(line.n());
    code.base_n = static_cast<uint32_t>(base.n());
    code.lines = lines;
    code.flips = std::min<uint32_t>(flips, code.base_n);
    code.t = line.t();
    code.largest_key_magnitude = TurboScale::largest_key_magnitude(base.n());
    code.columns =
        store_.put<uint32_t>(line_columns(line, is_tabled_ ? 1 : LockstepSolver::Syndrome::kSize));
    if (is_tabled_) {
      code.table = store_.put<uint32_t>(line_table(line, code));
      return code;
    }
    const SyndromeBits syndrome(base);
    const lockstep::PlanTables tables(syndrome);
    const LineCode::Lockstep solver{tables.plan([&](auto table) { return store_.put(table); }),
                                    upload_lookup_tables(store_, base.field(), tables.plan())};
    code.lockstep = store_.put(std::span(&solver, 1));
    job_.layout.lane_size =
        std::max<uint32_t>(job_.layout.lane_size, LockstepSolver::lane_size(solver.plan));
    return code;
  }

  /// The arrays that are used most get the shared memory first.
  void lay_out() {
    const uint32_t width = job_.schedule.width, height = job_.schedule.height;
    const size_t room = store_.device().shared_bytes();
    BlockMemory& layout = job_.layout;
    layout.pitch = rounded_up(width, 4) + 2;
    layout.rival_pitch = rounded_up(job_.threads, 64);
    layout.shared_bytes = job_.threads * sizeof(uint64_t);
    Carver global{nullptr};
    const auto place = [&](uint32_t entries) -> BlockMemory::Place {
      const uint32_t bytes = rounded_up(entries * sizeof(int16_t), sizeof(Quad));
      if (layout.shared_bytes + bytes <= room)
        return {std::exchange(layout.shared_bytes, layout.shared_bytes + bytes), true};
      const auto offset = static_cast<uint32_t>(global.bytes);
      global.take<char>(bytes);
      return {offset, false};
    };
    layout.entries = place(layout.pitch * (height + 2));
    layout.rivals =
        place(job_.schedule.is_turbo ? layout.rival_pitch * (std::max(width, height) + 2) : 0);
    layout.channel = place(layout.pitch * height);
    layout.lanes_offset = static_cast<uint32_t>(global.bytes);
    global.take<uint32_t>(size_t{job_.threads} * layout.lane_size);
    layout.global_bytes = global.bytes;
  }

  /// A CUDA block with memory of its own takes many of a call's, so that few need any.
  [[nodiscard]] uint32_t blocks_for(size_t count) const {
    const SolverGrid grid = store_.device().solver_grid(Shape::small_grid);
    const size_t resident = size_t{grid.blocks} * std::max(grid.threads / job_.threads, 1U);
    return static_cast<uint32_t>(job_.layout.global_bytes == 0 ? count : std::min(count, resident));
  }

  DeviceStore store_;
  bool is_tabled_;
  int usual_t_ = 0;      // if they are UsualLines
  BlockDecoding job_{};  // what all calls share
};

}  // namespace

void require_served(const ProductCode& code) {
  const size_t longest = std::max(code.line(0).n(), code.line(1).n());
  if (code.q() != 2)
    fail(Status::unsupported, "a product on a GPU must be of binary bch codes, and this has q = {}",
         code.q());
  if (longest > LineCode::kMaxLength) {
    fail(Status::unsupported,
         "a product on a GPU has lines of at most {} bits, and this has lines of {}",
         LineCode::kMaxLength, longest);
  }
}

std::unique_ptr<DeviceSearch> make_block_search(std::shared_ptr<Device> device,
                                                const ProductCode& code, const Options& options) {
  require_served(code);
  return std::make_unique<DeviceBlocks>(std::move(device), code, options);
}

}  // namespace hyperbms::kernels
