// BPSK through Gaussian noise on a GPU. The messages and the noise are made there, and only counts
// come back.
#include "api/resident_codec.h"
#include "kernels/staging/staging_buffer.h"
#include "tools/analysis/link.h"

namespace hyperbms {
namespace {

class DeviceLink final : public Link {
 public:
  DeviceLink(const std::shared_ptr<kernels::Device>& device, const Code& code,
             const Options& options)
      : path_(stored_form(code)),
        search_(device, path_.code, path_.code.placement(Form::whole), options, true),
        encoder_(RecordKind(code), device),
        store_(device),
        message_mask_(store_.put<uint8_t>(path_.message_mask)),
        message_bits_(store_.put<uint8_t>(path_.message_bits)),
        addresses_(store_.put<uint32_t>(
            ValueLayout(path_.code, path_.code.placement(Form::whole)).addresses())),
        counts_(device->allocate(sizeof(WordCounts), kernels::Memory::pinned)),
        stream_(device->create_stream()) {
    // That is 1 GiB for a card with 128 multiprocessors.
    const size_t budget = device->solver_grid(kernels::Shape::row).blocks * (size_t{8} << 20);
    while (most_runs_ < kMostRuns && bytes_for(2 * most_runs_) <= budget) most_runs_ *= 2;
    while (bytes_for(most_runs_ + most_runs_ / 8 + 1) <= budget && most_runs_ < kMostRuns)
      most_runs_ += most_runs_ / 8 + 1;
  }

  [[nodiscard]] size_t run_words() const override { return path_.run_words; }
  [[nodiscard]] size_t most_runs() const override { return most_runs_; }

  WordCounts send(const SimulationPoint& point, WordStretch stretch) override try {
    const size_t runs = stretch.runs(run_words());
    const uint64_t first_run = stretch.first_run(run_words());
    const Room room = room_for(runs);
    transmit(room, path_.noise_of(point), first_run, runs);

    const auto tally = [&](size_t count) {
      return count_words(room, stretch.first - first_run * run_words(), count);
    };
    WordCounts counts = tally(stretch.count);
    if (counts.failures() < stretch.most_failures) return counts;
    // The stretch ends within the batch, at a word that bisection finds.
    for (size_t too_few = 0; too_few + 1 < counts.words;) {
      const WordCounts middle = tally((too_few + counts.words) / 2);
      if (middle.failures() < stretch.most_failures) {
        too_few = middle.words;
      } else {
        counts = middle;
      }
    }
    return counts;
  } catch (...) {
    kernels::abandon(store_.device(), stream_.get());
    throw;
  }

 private:
  static constexpr size_t kMostRuns = size_t{1} << 20;

  struct Room {
    WordCounts* counts;
    uint8_t *messages, *sent, *decoded;
    int8_t* results;
    float* values;
    Queue queue;
  };

  Room carve(kernels::Carver& carver, size_t runs) const {
    const size_t count = runs * run_words();
    const size_t scratch_bytes =
        std::max(encoder_.scratch_bytes(count), search_.scratch_bytes(count, run_words()));
    return {carver.take<WordCounts>(1),
            carver.take<uint8_t>(count * path_.code.message_bytes()),
            carver.take<uint8_t>(count * path_.code.word_bytes()),
            carver.take<uint8_t>(count * path_.code.word_bytes()),
            carver.take<int8_t>(count),
            carver.take<float>(count * path_.values_each),
            {carver.take<char>(scratch_bytes), scratch_bytes, stream_.get()}};
  }
  [[nodiscard]] size_t bytes_for(size_t runs) const {
    kernels::Carver carver{nullptr};
    carve(carver, runs);
    return carver.bytes;
  }

  /// The memory grows with the batches, so a short simulation takes little.
  Room room_for(size_t runs) {
    if (runs > held_runs_) {
      memory_.reset();
      held_runs_ = 0;
      const size_t wanted = std::min(8 * runs, most_runs_);
      memory_ = store_.device().allocate(bytes_for(wanted), kernels::Memory::device);
      held_runs_ = wanted;
    }
    kernels::Carver carver{memory_.get()};
    return carve(carver, runs);
  }

  void transmit(const Room& room, Noise noise, uint64_t first_run, size_t runs) const {
    kernels::Device& device = store_.device();
    const auto count = static_cast<uint32_t>(runs * run_words());
    const auto word_bytes = static_cast<uint32_t>(path_.code.word_bytes());
    device.launch(kernels::MessageKernel{path_.messages_of(noise, message_mask_),
                                         first_run * run_words(), count, room.messages},
                  stream_.get());
    encoder_.encode({room.messages, 0, 0}, {room.sent, 0, 0}, count, room.queue);
    const uint64_t first_group = first_run * Noise::groups_for(run_words() * path_.values_each);
    device.launch(kernels::NoiseKernel{noise, first_group, room.sent, word_bytes,
                                       static_cast<uint32_t>(path_.values_each), addresses_,
                                       static_cast<uint32_t>(run_words()),
                                       static_cast<uint32_t>(runs), room.values},
                  stream_.get());
    search_.decode({{room.decoded, word_bytes}, count, room.results, {room.values, true}},
                   run_words(), room.queue.scratch, stream_.get());
  }

  [[nodiscard]] WordCounts count_words(const Room& room, size_t first, size_t count) const {
    kernels::Device& device = store_.device();
    device.launch(kernels::Clearing{room.counts, sizeof(WordCounts)}, stream_.get());
    device.launch(kernels::TallyKernel{room.sent, room.decoded, room.results,
                                       static_cast<uint32_t>(path_.code.word_bytes()),
                                       message_bits_, static_cast<uint32_t>(first),
                                       static_cast<uint32_t>(count), room.counts},
                  stream_.get());
    device.copy(counts_.get(), room.counts, sizeof(WordCounts), stream_.get());
    device.synchronize(stream_.get());
    WordCounts counts = *static_cast<const WordCounts*>(counts_.get());
    counts.words = count;
    return counts;
  }

  NoisePath path_;
  CheckedSearch search_;
  ResidentEncoder encoder_;
  kernels::DeviceStore store_;
  const uint8_t *message_mask_, *message_bits_;
  const uint32_t* addresses_;
  size_t most_runs_ = 1, held_runs_ = 0;
  kernels::Handle memory_, counts_;
  kernels::Handle stream_;  // last, so that it is waited for before the memory goes
};

}  // namespace

std::unique_ptr<Link> make_device_link(const std::shared_ptr<kernels::Device>& device,
                                       const Code& code, const Options& options) {
  return std::make_unique<DeviceLink>(device, code, options);
}

}  // namespace hyperbms
