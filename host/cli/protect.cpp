#include "tools/protect/protect.h"

#include <fmt/format.h>

#include "base/escape.h"
#include "cli/commands.h"
#include "cli/progress.h"
#include "tools/io/containers.h"

namespace hyperbms::cli {
namespace {

class Protect {
 public:
  void declare(CLI::App& app) {
    add_code_option(app, spec_)->capture_default_str();
    add_size_option(app, "--burst", burst_,
                    "Survive the loss of this many bytes in one piece, such as 64K or 4M; at most "
                    "16M (default: 1M, or less in a file under 40M)");
    add_paths(app, in_, out_);
  }

  [[nodiscard]] int run() const {
    const Code code(spec_);
    InputFile input(in_);
    OutputFile output(out_, {&input});
    archive::Protection done;
    Stopwatch stopwatch;
    stopwatch.time([&] {
      Progress progress;
      done = archive::protect(code, input, output, burst_, [&] { progress.show(input); });
      output.commit(Lacks::nothing);
    });
    fmt::print(stderr, "protected {} bytes in {}, against a burst of {} bytes; backend {}, {}\n",
               done.original_bytes, done.protected_bytes, done.burst_bytes, done.backend,
               stopwatch.throughput(done.original_bytes));
    return kSuccess;
  }

 private:
  std::string spec_ = archive::kDefaultCode;
  uint64_t burst_ = 0;
  std::string in_, out_;
};

void describe_damage(const archive::Findings& found, const InputFile& input) {
  if (input.unreadable_bytes() > 0)
    fmt::print(stderr, "{} bytes of {} could not be read\n", input.unreadable_bytes(),
               input.name());
  if (found.leading_bytes > 0)
    fmt::print(stderr, "{} bytes come before the first sector, and are ignored\n",
               found.leading_bytes);
  if (found.slips > 0)
    fmt::print(stderr, "places where bytes were inserted or dropped: {}\n", found.slips);
  for (const auto& [begin, end] : found.lost)
    fmt::print(stderr, "damaged beyond repair: bytes {}-{}\n", begin, end - 1);
  if (const auto& other = found.other_file) {
    fmt::print(stderr,
               "warning: another protected file lies at bytes {}-{}, and is ignored; cut it out "
               "to recover it\n",
               other->begin, other->end - 1);
  }
  if (found.ignores_larger_file) {
    fmt::print(stderr,
               "the input also has the sectors of a larger protected file; cut them apart to "
               "recover each\n");
  } else if (!found.has_end) {
    fmt::print(stderr,
               "the file is cut short or its end is destroyed: bytes from {} on are missing\n",
               found.bytes);
  } else if (found.is_cut_short) {
    fmt::print(stderr, "the file is cut short{}\n",
               found.lost.empty() ? ", but every byte of the original could be restored" : "");
  }
  if (found.has_trailing_bytes)
    fmt::print(stderr, "warning: bytes follow the end of the protected file, and are ignored\n");
}

/// Runs archive::recover or archive::repair, and reports on standard error.
archive::Findings restore(decltype(archive::recover)& operation, InputFile& input, Sink& sink) {
  input.read_around_errors();
  archive::Findings found;
  Stopwatch stopwatch;
  stopwatch.time([&] {
    Progress progress;
    try {
      found = operation(input, sink, [&] { progress.show(input); });
    } catch (const Error& error) {
      progress.clear();
      if (error.status() == Status::invalid_data) fmt::print(stderr, "{}", container_note(input));
      throw;
    }
  });
  describe_damage(found, input);
  fmt::print(stderr, "{} bytes, {}; {} of {} sectors damaged; {}{}\n", found.bytes,
             found.is_whole() ? "all checksums match" : "NOT WHOLE", found.damaged_sectors,
             found.sectors, found.backend.empty() ? "" : fmt::format("backend {}, ", found.backend),
             stopwatch.throughput(found.bytes));
  return found;
}

bool is_sound(const archive::Findings& found, const InputFile& input) {
  return found.is_undamaged() && input.unreadable_bytes() == 0;
}

class Recover {
 public:
  void declare(CLI::App& app) { add_paths(app, in_, out_); }

  [[nodiscard]] int run() const {
    InputFile input(in_);
    OutputFile output(out_, {&input});
    const archive::Findings found = restore(archive::recover, input, output);
    if (!found.may_replace(output)) {
      fmt::print(stderr, "{} is left as it is; recover to another name to get what can be saved\n",
                 escaped(out_));
      return kUncorrected;
    }
    commit(output, found.output_lacks());
    return found.is_whole() ? kSuccess : kUncorrected;
  }

 private:
  std::string in_, out_;
};

class Verify {
 public:
  void declare(CLI::App& app) {
    app.add_flag("--strict", is_strict_,
                 "Exit with status 1 on any damage, even if it can be repaired");
    app.add_option("IN", in_, "A protected file, or - for standard input")->required();
  }

  [[nodiscard]] int run() const {
    InputFile input(in_);
    NullSink nowhere;
    const archive::Findings found = restore(archive::recover, input, nowhere);
    if (!found.is_whole()) {
      fmt::print(stderr, "margin: none; `hyperbms recover` saves what it can\n");
      return kUncorrected;
    }
    fmt::print(stderr, "margin: {} more sectors anywhere, or one more burst of {} bytes\n",
               found.margin.sectors, found.margin.burst_bytes);
    if (is_sound(found, input)) return kSuccess;
    fmt::print(stderr, "`hyperbms repair` makes the protected file whole again\n");
    return is_strict_ ? kUncorrected : kSuccess;
  }

 private:
  std::string in_;
  bool is_strict_ = false;
};

class Repair {
 public:
  void declare(CLI::App& app) {
    app.add_option("IN", in_, "A protected file, or - for standard input")->required();
    app.add_option("OUT", out_, "A file, or - for standard output (default: IN)");
  }

  [[nodiscard]] int run() const {
    InputFile input(in_);
    if (out_.empty() && in_ != "-" && input.is_disk()) return repair_disk(input);
    OutputFile output(out_.empty() ? in_ : out_, {&input});
    const archive::Findings found = restore(archive::repair, input, output);
    if (!found.is_whole()) return give_up(input);
    const bool needs_none = is_sound(found, input);
    if (!needs_none || !output.replaces_origin()) commit(output, found.output_lacks());
    return succeed(needs_none);
  }

 private:
  /// A disk can only be written over. A first pass shows that every sector goes back where it was
  /// read, and that nothing else lies there.
  [[nodiscard]] int repair_disk(InputFile& input) const {
    NullSink nowhere;
    const archive::Findings found = restore(archive::recover, input, nowhere);
    if (!found.is_whole()) return give_up(input);
    if (is_sound(found, input)) return succeed(true);
    const auto is_safe = [&] {
      return found.slips == 0 && !found.is_cut_short && !found.has_other_bytes;
    };
    OutputFile output(in_, {.file = &input, .may_overwrite = is_safe});
    input.seek(0);
    const bool is_whole = archive::repair(input, output).is_whole();
    output.commit(Lacks::nothing);
    return is_whole ? succeed(false) : give_up(input);
  }

  static int give_up(const InputFile& input) {
    fmt::print(
        stderr,
        "{} cannot be repaired, and is left as it is; `hyperbms recover` saves what it can\n",
        input.name());
    return kUncorrected;
  }

  static int succeed(bool needed_none) {
    fmt::print(stderr, "{}\n", needed_none ? "nothing needed repair" : "repaired");
    return kSuccess;
  }

  std::string in_, out_;
};

}  // namespace

void add_protect(Commands& commands) {
  commands.add<Protect>("protect", "Any file to a self-describing protected file",
                        "hyperbms protect backup.tar backup.hbms");
  commands.add<Recover>("recover", "A protected file, damaged or not, to the original",
                        "hyperbms recover backup.hbms backup.tar");
  commands.add<Verify>("verify",
                       "Tell whether a protected file can be recovered, and by what margin",
                       "hyperbms verify backup.hbms");
  commands.add<Repair>("repair", "Make a damaged protected file whole again",
                       "hyperbms repair backup.hbms");
}

}  // namespace hyperbms::cli
