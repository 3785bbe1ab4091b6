#include <algorithm>
#include <random>
#include <set>

#include "algebra/fail.h"
#include "analysis/channel.h"
#include "cli/commands.h"
#include "cli/item_files.h"

namespace hyperbms::cli {
namespace {

constexpr size_t kSectorBytes = 4096;

class Corrupt {
 public:
  void declare(CLI::App& app) {
    CLI::Option* code = add_code_option(app, spec_);
    add_format_option(app, format_);
    CLI::App* damage = app.add_option_group("Damage")->require_option(1);
    add_count_option(*damage, "--errors", errors_, "Change exactly N symbols of every word");
    damage->add_option("--rate", rate_, "Change each symbol with probability P")->type_name("P");
    add_count_option(*damage, "--sectors", sectors_, "Overwrite N random 4 KiB sectors of any file")
        ->excludes(code);
    damage->add_option("--at", listed_, "Overwrite these 4 KiB sectors; -1 is the last")
        ->delimiter(',')
        ->allow_extra_args(false)
        ->type_name("I,J,...")
        ->excludes(code);
    add_count_option(app, "--seed", seed_, "The same seed gives the same damage (default: 1)");
    add_paths(app, in_, out_);
  }

  [[nodiscard]] int run() const {
    errors_ || rate_ ? damage_words() : overwrite_sectors();
    return kSuccess;
  }

 private:
  void damage_words() const {
    if (spec_.empty()) fail(Status::invalid_argument, "--errors and --rate need --code");
    const Code code(spec_);
    if (errors_ > code.n())
      fail(Status::invalid_argument, "--errors {} is more than the {} symbols of a word", *errors_,
           code.n());
    if (rate_ && !(*rate_ >= 0 && *rate_ <= 1))
      fail(Status::invalid_argument, "--rate {} is not from 0 to 1", *rate_);
    const Formats formats = choose_formats(format_, in_, out_);
    ItemInput input(in_, formats.in, word_shape(code), chunk_words(code, formats.has_text()));
    ItemOutput output(out_, formats.out, word_shape(code));
    Channel channel(model_of(code), *seed_);
    Stopwatch stopwatch;
    uint64_t changed = 0;
    while (input.next()) {
      stopwatch.time([&] {
        for (size_t k = 0; k < input.count(); ++k) {
          uint8_t* word = &input.items()[k * code.word_bytes()];
          if (errors_) channel.add_errors(word, *errors_);
          changed += errors_ ? *errors_ : channel.add_noise(word, *rate_);
        }
      });
      output.write(input.buffer(), input.count());
    }
    output.commit();
    fmt::print(stderr, "changed {} symbols in {} words; {}\n", changed, input.total(),
               stopwatch.throughput(input.total() * code.message_bytes()));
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
    OutputFile output(out_);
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
    output.commit();
    std::string list;
    for (const uint64_t sector : chosen) list += fmt::format(" {}", sector);
    fmt::print(stderr, "overwrote {} of {} sectors:{:.200}\n", chosen.size(), index, list);
  }

  std::string spec_, format_, in_, out_;
  std::optional<uint64_t> errors_, sectors_, seed_ = 1;
  std::optional<double> rate_;
  std::vector<int64_t> listed_;
};

}  // namespace

void add_corrupt(Commands& commands) {
  commands.add<Corrupt>("corrupt", "Damage words, or sectors of a file, to try the decoder",
                        "hyperbms corrupt --code page4k --errors 4 photo.words damaged.words");
}

}  // namespace hyperbms::cli
