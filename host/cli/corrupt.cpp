#include <algorithm>
#include <random>
#include <set>

#include "api/backends.h"
#include "api/record_model.h"
#include "base/fail.h"
#include "cli/commands.h"
#include "cli/item_files.h"
#include "code/bit_runs.h"
#include "code/channel.h"
#include "soft/value_layout.h"

namespace hyperbms::cli {
namespace {

constexpr size_t kSectorBytes = 4096;

/// Damage is what the command is for, so on a disk, where nothing can be kept, it goes ahead.
Origin to_be_damaged(const InputFile& input) {
  return {.file = &input, .may_overwrite = [] { return true; }};
}

class Corrupt {
 public:
  void declare(CLI::App& app) {
    CLI::Option* code = add_code_option(app, spec_);
    CLI::Option* frame = add_frame_option(app, frame_);
    add_format_options(app, format_);
    CLI::App* damage = app.add_option_group("Damage")->require_option(1);
    add_count_option(*damage, "--errors", errors_, "Change exactly N symbols of every word");
    damage->add_option("--rate", rate_, "Change each symbol with probability P")->type_name("P");
    add_count_option(*damage, "--gaps", gaps_,
                     "Make a capture for --search: up to N bits of noise before each frame")
        ->needs(frame);
    CLI::Option* ebn0 =
        damage
            ->add_option(
                "--ebn0", ebn0_,
                "Send the bits by BPSK through Gaussian noise, and write them for --input int8")
            ->type_name("DB");
    add_count_option(*damage, "--sectors", sectors_, "Overwrite N random 4 KiB sectors of any file")
        ->excludes(code, frame);
    damage->add_option("--at", listed_, "Overwrite these 4 KiB sectors; -1 is the last")
        ->delimiter(',')
        ->allow_extra_args(false)
        ->type_name("I,J,...")
        ->excludes(code, frame);
    add_inner_option(app, options_, "IN has passed this code, which halves the energy of a symbol")
        ->needs(ebn0);
    add_count_option(app, "--seed", seed_, "The same seed gives the same damage (default: 1)");
    add_paths(app, in_, out_);
  }

  [[nodiscard]] int run() const {
    if (frame_ && Records(spec_, frame_).frame()->needs_stream())
      fail(Status::unsupported,
           "it takes no packets, and no frame whose scrambler synchronises itself; --sectors "
           "damages any file");
    ebn0_              ? add_noise()
    : gaps_            ? add_gaps()
    : errors_ || rate_ ? damage_words()
                       : overwrite_sectors();
    return kSuccess;
  }

 private:
  void damage_words() const {
    const Records records(spec_, frame_);
    Channel channel(stored_form(records.code()), RecordModel(records).placement, *seed_);
    if (errors_ > channel.room())
      fail(Status::invalid_argument, "--errors {} is more than the {} symbols of a word", *errors_,
           channel.room());
    if (rate_ && !(*rate_ >= 0 && *rate_ <= 1))
      fail(Status::invalid_argument, "--rate {} is not from 0 to 1", *rate_);
    const Formats formats = choose_formats(format_, in_, out_);
    ItemInput input(in_, formats, records.shape(), chunk_records(records, formats.has_text()));
    ItemOutput output(out_, formats.out, records.shape(),
                      formats.has_text() ? Origin{&input.file()} : to_be_damaged(input.file()));
    Stopwatch stopwatch;
    uint64_t changed = 0;
    while (input.next()) {
      stopwatch.time([&] {
        for (size_t k = 0; k < input.count(); ++k) {
          uint8_t* record = &input.items()[k * records.bytes()];
          if (errors_) channel.add_errors(record, *errors_);
          changed += errors_ ? *errors_ * records.words() : channel.add_noise(record, *rate_);
        }
      });
      output.write(input.buffer(), input.count());
    }
    output.commit(changed > 0 || input.has_skipped_text() ? Lacks::some_of_origin : Lacks::nothing);
    fmt::print(stderr, "changed {} symbols in {}; {}\n", changed, records.name_count(input.total()),
               stopwatch.throughput(input.total() * records.message_shape().bytes()));
  }

  void add_noise() const {
    constexpr float kLevel = 32;  // of a bit with no noise
    const Records records(spec_, frame_);
    if (options_.inner != Inner::none && records.values_each() != 8 * records.bytes())
      fail(Status::unsupported, "--inner needs records that fill their bytes here");
    const ValueLayout layout(stored_form(records.code()), RecordModel(records).placement);
    const float deviation = noise_deviation(stored_form(records.code()), *ebn0_, options_.inner);
    const Formats formats = choose_formats(format_, in_, out_);
    const size_t each = layout.values_each(), chunk = (size_t{1} << 20) / each + 1;
    ItemInput input(in_, formats, records.shape(), chunk);
    OutputFile output(out_, {&input.file()});
    const SoftKernels& kernels = soft_kernels_of(*cpu_backends(Order::lex).front());
    std::vector<float> values(Noise::groups_for(chunk * each) * Noise::kGroup);
    std::vector<uint8_t> stream(values.size() / 8 + 1), bytes(values.size());
    for (uint64_t group = 0; input.next(); group += values.size() / Noise::kGroup) {
      const size_t count = input.count() * each;
      for (size_t k = 0; k < input.count(); ++k)
        layout.to_stream(&input.items()[k * records.bytes()], stream.data(), k * each);
      kernels.transmit(stream.data(), count, RecordModel(records).placement.order(),
                       {*seed_, deviation}, group, values.data());
      // Adding 128.5 makes the conversion round, since what it truncates is then positive.
      for (size_t k = 0; k < count; ++k)
        bytes[k] = static_cast<uint8_t>(
            static_cast<int>(std::clamp(kLevel * values[k] + 128.5F, 1.0F, 255.0F)) - 128);
      output.write(std::span(bytes).first(count));
    }
    commit(output, Lacks::some_of_origin);
    const uint64_t sent = options_.inner != Inner::none ? input.total() / 2 : input.total();
    fmt::print(stderr, "sent {} through noise at {} dB\n", records.name_count(sent), *ebn0_);
  }

  void add_gaps() const {
    constexpr uint64_t kMaxGapBits = uint64_t{1} << 24;
    if (gaps_ > kMaxGapBits)
      fail(Status::invalid_argument, "--gaps {} is past the limit of {} bits", *gaps_, kMaxGapBits);
    const Records records(spec_, frame_);
    const Formats formats = choose_formats(format_, in_, out_);
    if (formats.out != Format::raw)
      fail(Status::invalid_argument, "--gaps writes a stream of bits, not text; see --format");
    ItemInput input(in_, formats, records.shape(), chunk_records(records, false));
    OutputFile output(out_, {&input.file()});
    std::mt19937_64 random(*seed_);
    std::vector<uint8_t> stream;  // from the byte in which the last frame ended
    size_t bits = 0;
    uint64_t noise = 0;
    while (input.next()) {
      for (size_t k = 0; k < input.count(); ++k) {
        const size_t gap = random() % (*gaps_ + 1);
        const size_t end = bits + gap + 8 * records.bytes();
        std::generate_n(std::back_inserter(stream), (end + 7) / 8 - stream.size(),
                        std::ref(random));
        copy_bits(&input.items()[k * records.bytes()], 0, stream.data(), bits + gap,
                  8 * records.bytes(), RecordModel(records).placement.order());
        output.write(std::span(stream).first(end / 8));
        stream.erase(stream.begin(), stream.begin() + static_cast<ptrdiff_t>(end / 8));
        bits = end % 8;
        noise += gap;
      }
    }
    output.write(stream);
    commit(output, Lacks::some_of_origin);
    fmt::print(stderr, "put {} bits of noise among {} frames\n", noise, input.total());
  }

  [[nodiscard]] std::set<uint64_t> choose_sectors(const InputFile& input,
                                                  std::mt19937_64& random) const {
    const bool from_the_end =
        std::any_of(listed_.begin(), listed_.end(), [](int64_t index) { return index < 0; });
    if ((sectors_ || from_the_end) && !input.size()) {
      fail(Status::invalid_argument,
           "{} has no known length; name the sectors from its start with --at", input.name());
    }
    const uint64_t total = (input.size().value_or(0) + kSectorBytes - 1) / kSectorBytes;
    if (sectors_ > total)
      fail(Status::invalid_argument, "--sectors {} is more than the {} of {}", *sectors_, total,
           input.name());
    std::set<uint64_t> chosen;
    while (chosen.size() < sectors_.value_or(0)) chosen.insert(random() % total);
    for (const int64_t index : listed_) chosen.insert(index < 0 ? total + index : index);
    return chosen;
  }

  void overwrite_sectors() const {
    InputFile input(in_);
    std::mt19937_64 random(*seed_);
    const std::set<uint64_t> chosen = choose_sectors(input, random);
    OutputFile output(out_, to_be_damaged(input));
    std::vector<uint8_t> buffer(256 * kSectorBytes);
    uint64_t index = 0;
    {
      Progress progress;
      while (const size_t bytes = input.read(buffer)) {
        for (size_t offset = 0; offset < bytes; offset += kSectorBytes) {
          if (chosen.contains(index++))
            std::generate_n(&buffer[offset], kSectorBytes, std::ref(random));
        }
        output.write(std::span(buffer).first(bytes));
        progress.show(input);
      }
    }
    if (!chosen.empty() && *chosen.rbegin() >= index) {
      fail(Status::invalid_argument, "--at names a sector outside the {} of {}", index,
           input.name());
    }
    commit(output, chosen.empty() ? Lacks::nothing : Lacks::some_of_origin);
    std::string list;
    for (const uint64_t sector : chosen) list += fmt::format(" {}", sector);
    fmt::print(stderr, "overwrote {} of {} sectors:{:.200}\n", chosen.size(), index, list);
  }

  FormatOptions format_;
  Options options_;
  std::string spec_, in_, out_;
  std::optional<uint64_t> errors_, gaps_, sectors_, seed_ = 1;
  std::optional<std::string> frame_;
  std::optional<double> rate_, ebn0_;
  std::vector<int64_t> listed_;
};

}  // namespace

void add_corrupt(Commands& commands) {
  commands.add<Corrupt>("corrupt", "Damage words, or sectors of a file, to try the decoder",
                        "hyperbms corrupt --code page4k --errors 4 words.bin damaged.bin");
}

}  // namespace hyperbms::cli
