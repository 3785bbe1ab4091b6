// Files by name, where "-" is standard input or output.
#pragma once

#include <filesystem>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "tools/io/stream.h"

namespace hyperbms {

class InputFile final : public Source {
 public:
  explicit InputFile(const std::string& path);
  InputFile(const InputFile&) = delete;
  InputFile& operator=(const InputFile&) = delete;
  ~InputFile() override;

  /// From now on a read error is retried by disk sector, and what stays unreadable comes as zeros.
  void read_around_errors() { reads_around_errors_ = true; }
  [[nodiscard]] uint64_t unreadable_bytes() const { return unreadable_bytes_; }

  /// The next `count` bytes or all that remain, without using them up. Valid until the next call.
  std::string_view peek(size_t count);
  /// Whether these bytes come next. It waits for none after the first that differs.
  bool goes_on_with(std::string_view bytes);

  size_t read(std::span<uint8_t> buffer) override;
  size_t read_some(std::span<uint8_t> buffer) override;
  bool is_ready_by(std::chrono::steady_clock::time_point deadline) override;
  [[nodiscard]] std::string name() const override { return name_; }
  [[nodiscard]] std::optional<uint64_t> size() const override { return size_; }
  [[nodiscard]] bool is_disk() const override { return is_disk_; }
  void seek(uint64_t offset) override;
  [[nodiscard]] uint64_t offset() const { return offset_; }
  /// The first few hundred bytes that were read.
  [[nodiscard]] std::string_view head() const { return head_; }
  [[nodiscard]] int descriptor() const { return descriptor_; }

 private:
  ssize_t retry_by_sector(std::span<uint8_t> buffer);

  std::string name_;
  int descriptor_;
  std::optional<uint64_t> size_;
  bool is_disk_ = false;
  uint64_t offset_ = 0;
  bool ended_ = false;
  std::string head_;
  std::string ahead_;  // what was peeked at; a file that has a size still gives it by itself
  bool reads_around_errors_ = false;
  uint64_t unreadable_bytes_ = 0;
};

/// What an output is made from.
struct Origin {
  /// A file that is read beside the main one, and what it is, such as "the key of --scramble".
  struct Aside {
    std::string path;
    std::string_view role;
  };

  const InputFile* file = nullptr;
  std::vector<Aside> asides{};
  /// A disk cannot be replaced, only written over. An output that never gets ahead of `file` may do
  /// that if this says, before the first byte is written, that nothing will be lost.
  std::function<bool()> may_overwrite{};
};

/// What a finished output lacks.
enum class Lacks {
  nothing,
  /// Some bytes of its origin cannot be had back from it.
  some_of_origin,
  /// It is only a part of what was asked for, so any file that it replaces may be the better one.
  some_of_itself,
};

/// An output never destroys bytes that cannot be had back from it, unless they are kept beside it.
///
/// A regular file takes its name only at `commit`, so a run that fails or is killed leaves what was
/// there before, and a file can be both input and output. Pipes and devices are written directly.
/// It is no more readable than any file of its origin.
class OutputFile final : public Sink {
 public:
  explicit OutputFile(const std::string& path, const Origin& origin = {});
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  ~OutputFile() override { discard(); }

  /// Throws rather than write what is not text to a terminal.
  void write(std::span<const uint8_t> bytes) override;
  /// Whether it is a regular file, which another output may replace after this one.
  [[nodiscard]] bool is_replaceable() const { return !target_.empty(); }
  /// Whether `commit` will take the origin's name, or that of another link to it.
  [[nodiscard]] bool replaces_origin() const { return replaces_origin_; }
  /// Waits until the medium has every byte, after which none can be written. A run with several
  /// outputs seals them all before it commits any, and commits last the one that may keep old
  /// contents, so that those take a name that is still free.
  void seal();
  /// Seals the output, and gives a file its name. Returns the name under which the old contents are
  /// kept, if they had to be.
  std::filesystem::path commit(Lacks lacks);

 private:
  void open_directly(const std::string& path, bool is_regular, const Origin& origin);
  void open_replacement(const std::string& path, const Origin& origin);
  void require_text(std::span<const uint8_t> bytes);
  std::filesystem::path keep_old();
  void copy_over_target();
  void flush_folder() const;
  void discard() noexcept;
  [[noreturn]] void cannot_write() const;

  std::string name_;
  int descriptor_ = -1;
  std::filesystem::path target_;     // empty when writing directly
  std::filesystem::path temporary_;  // empty while the new file has no name
  bool replaces_ = false;
  bool replaces_origin_ = false;
  bool is_terminal_ = false;
  int continuations_ = 0;  // that the latest UTF-8 character still lacks
  size_t unsent_ = 0;      // the bytes written since the medium was last told to start
};

}  // namespace hyperbms
