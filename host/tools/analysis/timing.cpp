#include "tools/analysis/timing.h"

#include <algorithm>
#include <chrono>

#include "api/dispatcher.h"
#include "code/channel.h"

namespace hyperbms {

double decoding_speed(const Code& code) {
  using Clock = std::chrono::steady_clock;
  const CodeModel& model = model_of(code);
  const size_t bytes = code.word_bytes();
  // Enough to fill the lanes of the widest vector, if words are not huge.
  const size_t most = std::clamp<size_t>((size_t{16} << 20) / bytes, 1, 512);

  // Decoding sees only the errors, so the zero word will do.
  Channel channel(model, 1);
  std::vector<uint8_t> received(most * bytes), words(received.size());
  for (size_t k = 0; k < most; ++k) channel.add_errors(&received[k * bytes], code.t());
  std::vector<int8_t> results(most);
  Dispatcher decoder(model, model.bare_placements(), {}, nullptr);

  double best = 0;
  const auto start = Clock::now();
  // The batch grows, so that a slow code is not given a large one.
  for (size_t count = 1, full_turns = 0; full_turns < 5; count = std::min(8 * count, most)) {
    std::copy_n(received.begin(), count * bytes, words.begin());
    const auto before = Clock::now();
    decoder.decode({{Items{words.data(), bytes}}, &model.placement(Form::whole), count},
                   results.data());
    const std::chrono::duration<double> taken = Clock::now() - before;
    if (count == most && full_turns++ == 0) best = 0;
    best = std::max(best, static_cast<double>(count * code.message_bytes()) / taken.count());
    if (Clock::now() - start > std::chrono::milliseconds(100)) break;
  }
  return best;
}

}  // namespace hyperbms
