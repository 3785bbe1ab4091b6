#include "tests/ptx/cost.h"

#include "code/channel.h"
#include "hyperbms/device.h"
#include "tests/ptx/device_bytes.h"
#include "tests/ptx/machine.h"

namespace hyperbms::ptx {
namespace {

double ratio(uint64_t a, uint64_t b) { return static_cast<double>(a) / static_cast<double>(b); }

/// The work for each of `count` words, in the kernels that have run with `part` in their
/// names.
Work work_of(std::string_view part, size_t count) {
  Counts sum;
  for (const auto& [kernel, counts] : Machine::get().counts) {
    if (kernel.find(part) != kernel.npos) sum += counts;
  }
  return {ratio(sum.by_warps, count), ratio(sum.lines, count), ratio(sum.wavefronts, count)};
}

/// The warps of the latest solver that fit, by its bound on registers and by its shared memory.
int solver_warps() {
  Machine& machine = Machine::get();
  // Of the GPUs that get each PTX, these have the least: sm_75, sm_86 and sm_120. From sm_80 on,
  // the driver takes 1 KiB for each block.
  const bool is_turing = machine.architecture < 80;
  const size_t room = is_turing ? 64 << 10 : machine.architecture == 90 ? 228 << 10 : 100 << 10;
  for (const auto& [name, counts] : machine.counts) {
    if (name.find("SolveKernel") == name.npos) continue;
    const Entry& entry = machine.module().kernels.at(name).entry;
    const size_t each = std::max<size_t>(machine.shared_bytes[name] + (is_turing ? 0 : 1024), 1);
    return static_cast<int>(std::min<size_t>(entry.min_blocks, room / each) * entry.max_threads /
                            kLanes);
  }
  throw Fault("no solver has run");
}

void encode(const std::string& spec, const std::vector<uint8_t>& messages,
            const std::vector<uint8_t>& sent, size_t count) {
  const auto encoder = make_device_encoder(spec);
  size_t scratch_bytes = 0;
  require_ok(hyperbms_device_encoder_scratch_bytes(encoder.get(), count, &scratch_bytes));
  const DeviceBytes from(messages), words(sent.size()), scratch(scratch_bytes);
  Machine::get().counts.clear();
  require_ok(hyperbms_device_encode(encoder.get(), from.view(), words.view(), count, scratch.data(),
                                    scratch_bytes, nullptr));
  if (words.fetch() != sent) throw Fault("the words were encoded wrongly");
}

struct Pass {
  Counts counts;
  uint64_t word_loads, word_sectors, all_sectors;
};

Pass decode(const hyperbms_device_decoder* decoder, const std::vector<uint8_t>& received,
            const std::vector<uint8_t>& sent, size_t count, int errors) {
  Machine& machine = Machine::get();
  size_t scratch_bytes = 0;
  require_ok(hyperbms_device_scratch_bytes(decoder, count, &scratch_bytes));
  const DeviceBytes words(received), results(count), scratch(scratch_bytes);
  machine.counts.clear();
  const uint64_t sectors_before = machine.memory.sectors();
  require_ok(hyperbms_device_decode(decoder, words.view(), count, results.data<int8_t>(),
                                    scratch.data(), scratch_bytes, nullptr));
  if (words.fetch() != sent || results.fetch() != std::vector<uint8_t>(count, errors))
    throw Fault("the words were decoded wrongly");

  const Allocation& read = machine.memory.at(reinterpret_cast<uintptr_t>(words.data()));
  Pass pass{{}, read.loads, read.sectors, machine.memory.sectors() - sectors_before};
  for (const auto& [kernel, counts] : machine.counts) pass.counts += counts;
  return pass;
}

}  // namespace

Cost cost_of(const std::string& spec, size_t words) {
  const Code code(spec);
  Channel channel(stored_form(code), 1);
  std::vector<uint8_t> messages(words * code.message_bytes()), sent(words * code.word_bytes());
  for (size_t k = 0; k < words; ++k) channel.randomize_message(&messages[k * code.message_bytes()]);
  Encoder(code).encode(messages, sent);
  std::vector<uint8_t> received = sent;
  for (size_t k = 0; k < words; ++k) channel.add_errors(&received[k * code.word_bytes()], code.t());

  const auto decoder = make_device_decoder(spec);
  const Pass clean = decode(decoder.get(), sent, sent, words, 0);
  const Pass full = decode(decoder.get(), received, sent, words, code.t());
  const Work product = work_of("ProductKernel", words), solver = work_of("SolveKernel", words);
  const int warps = solver_warps();
  encode(spec, messages, sent, words);
  return {
      .clean_per_byte = ratio(clean.counts.by_threads, sent.size()),
      .clean_slots_per_byte = ratio(kLanes * clean.counts.by_warps, sent.size()),
      .solve_per_word = ratio(full.counts.by_threads - clean.counts.by_threads, words),
      .solve_slots_per_word = ratio(kLanes * (full.counts.by_warps - clean.counts.by_warps), words),
      .word_sectors = ratio(32 * clean.word_sectors, sent.size()),
      .bytes_per_load = ratio(sent.size(), clean.word_loads),
      .all_sectors = ratio(32 * clean.all_sectors, sent.size()),
      .product = product,
      .solver = solver,
      .encoder_product = work_of("ProductKernel", words),
      .encoder_moves = work_of("MoveKernel", words),
      .solver_warps = warps,
  };
}

}  // namespace hyperbms::ptx
