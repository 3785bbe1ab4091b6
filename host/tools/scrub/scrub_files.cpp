// The shards of a stripe as files or disks. Bad ones are written in place, and only with right
// bytes. A lost file takes its name when it is complete.
#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <algorithm>
#include <deque>
#include <set>

#include "api/record_decoder.h"
#include "tools/io/file_error.h"
#include "tools/io/files.h"
#include "tools/io/storage.h"

namespace hyperbms {
namespace {

/// A file or disk that is written where it lies.
class PatchedFile {
 public:
  explicit PatchedFile(std::string path)
      : path_(std::move(path)), descriptor_(open(path_.c_str(), O_WRONLY | O_CLOEXEC)) {
    if (descriptor_ < 0) fail_with_errno("cannot write {}", path_);
  }
  PatchedFile(const PatchedFile&) = delete;
  PatchedFile& operator=(const PatchedFile&) = delete;
  ~PatchedFile() { close(descriptor_); }

  void write(uint64_t offset, std::span<const uint8_t> bytes) const {
    while (!bytes.empty()) {
      const ssize_t count =
          pwrite(descriptor_, bytes.data(), bytes.size(), static_cast<off_t>(offset));
      if (count < 0 && errno == EINTR) continue;
      if (count < 0) fail_with_errno("cannot write {} at offset {}", path_, offset);
      bytes = bytes.subspan(count);
      offset += count;
    }
  }
  void flush() const {
    if (fsync(descriptor_) != 0) fail_with_errno("cannot write {}", path_);
  }

 private:
  std::string path_;
  int descriptor_;
};

struct ShardFile {
  std::string path;
  std::optional<InputFile> input;  ///< none if it is lost
  uint64_t length_if_lost = 0;     ///< of a file that is there all the same
  RangeLog unreadable;
  bool is_blank = true;  ///< as far as it was read
  // A repair gives it one of these, if it needs any.
  std::optional<PatchedFile> patched;
  std::optional<OutputFile> made;
};

class FileStore final : public StripeStore {
 public:
  FileStore(std::span<const std::filesystem::path> paths, const FileScrub& how, size_t chunk)
      : how_(how), files_(paths.size()) {
    for (const size_t row : how.lost) {
      if (row >= paths.size())
        fail(Status::invalid_argument, "there is no shard {} to be lost; they are 0 to {}", row,
             paths.size() - 1);
      lost_[row] = true;
    }
    for (size_t row = 0; row < paths.size(); ++row) open_shard(row, paths[row]);
    require_one_length();
    pitch_ = std::min<uint64_t>(chunk, length_) + 64;
    memory_.resize(paths.size() * pitch_);
    for (size_t row = 0; row < paths.size(); ++row) rows_.push_back(&memory_[row * pitch_]);
  }

  [[nodiscard]] const RowSet& lost() const { return lost_; }
  [[nodiscard]] uint64_t length() const override { return length_; }

  Stripe read(ByteRange columns) override {
    const size_t count = columns.end - columns.begin;
    first_ = columns.begin;
    for (size_t row = 0; row < files_.size(); ++row) {
      std::optional<InputFile>& input = files_[row].input;
      if (!input) continue;
      const uint64_t unreadable = input->unreadable_bytes();
      input->seek(columns.begin);
      if (input->read({rows_[row], count}) < count)
        fail(Status::io_error, "{} has become shorter while it was read", input->name());
      files_[row].is_blank =
          files_[row].is_blank && std::all_of(rows_[row], rows_[row] + count, std::logical_not());
      if (input->unreadable_bytes() == unreadable) continue;
      // A sector that fails only now may not have been allowed for.
      const auto& known = files_[row].unreadable.ranges();
      const auto covers = [&](ByteRange range) {
        return range.begin <= columns.begin && columns.end <= range.end;
      };
      if (is_repairing_ && std::ranges::none_of(known, covers))
        fail(Status::io_error, "cannot read {} in bytes {}-{}", input->name(), columns.begin,
             columns.end - 1);
      // Samples come out of order, but the one pass over all the columns meets their sectors too.
      if (!is_repairing_ && columns.begin == next_) files_[row].unreadable.add(columns);
    }
    return {rows_.data(), 0, count};
  }

  void write(size_t row, ByteRange columns) override {
    const std::span bytes(rows_[row] + (columns.begin - first_), columns.end - columns.begin);
    ShardFile& file = files_[row];
    file.made ? file.made->write(bytes) : file.patched->write(columns.begin, bytes);
  }

  void advance(uint64_t done) override {
    next_ = done;
    if (how_.progress) how_.progress(is_repairing_, done, length_);
  }

  /// What cannot be read comes as zeros. It must be written even if those happen to be right.
  void add_unreadable(Scrub& scrub) const {
    for (size_t row = 0; scrub.repairable && row < files_.size(); ++row) {
      const std::vector<ByteRange>& ranges = files_[row].unreadable.ranges();
      if (ranges.empty()) continue;
      if (scrub.unchecked) {
        scrub = {.bad{},
                 .lost = scrub.lost,
                 .repairable = false,
                 .unchecked = true,
                 .problem = fmt::format(
                     "parts of shard {} cannot be read, and no parity is to spare", row),
                 .unexplained = ranges};
        return;
      }
      auto bad = std::ranges::lower_bound(scrub.bad, row, {}, &BadShard::shard);
      if (bad == scrub.bad.end() || bad->shard != row) bad = scrub.bad.insert(bad, {row, 0, {}});
      bad->ranges = union_of(std::array{*bad, BadShard{row, 0, ranges}});
    }
  }

  /// Blank disks agree with each other, and would outvote the last ones that hold data. Those have
  /// some at their start.
  void spare_last_data(Scrub& scrub) const {
    constexpr uint64_t kLeastBytes = 16, kStart = 4096;
    const auto with_data = std::ranges::find_if(scrub.bad, [&](const BadShard& bad) {
      return bad.bytes >= kLeastBytes &&
             bad.ranges.front().begin < std::min(kStart, length_ / 16 + 1);
    });
    if (with_data == scrub.bad.end()) return;
    for (size_t row = 0; row < files_.size(); ++row) {
      if (!files_[row].is_blank && std::ranges::count(scrub.bad, row, &BadShard::shard) == 0)
        return;
    }
    scrub.problem = fmt::format(
        "the damage fits two answers: a repair would leave only zeros, so either shard {} is bad "
        "or the blank ones are",
        with_data->shard);
    scrub.repairable = false;
    scrub.unexplained = union_of(std::exchange(scrub.bad, {}));
  }

  /// Opens all that a repair will write, so that it fails before the first byte if it must.
  void start_repair(const Scrub& scrub) {
    is_repairing_ = true;
    Origin origin;
    for (const ShardFile& file : files_) {
      if (file.input) origin.asides.push_back({file.path, "another shard"});
    }
    for (const BadShard& bad : scrub.bad) files_[bad.shard].patched.emplace(files_[bad.shard].path);
    for (const size_t row : scrub.lost) files_[row].made.emplace(files_[row].path, origin);
  }

  void finish_repair(const Scrub& scrub) {
    for (const ShardFile& file : files_) {
      if (file.patched) file.patched->flush();
    }
    // A file that was only said to be lost may be the better one, if nothing could check the
    // others.
    for (ShardFile& file : files_) {
      if (!file.made) continue;
      const bool is_new = !std::filesystem::exists(file.path);
      file.made->commit(scrub.unchecked ? Lacks::some_of_itself : Lacks::nothing);
      if (is_new) own_like_the_others(file.path);
    }
  }

 private:
  /// Root often repairs the files of a service, which must be able to read them afterwards.
  void own_like_the_others(const std::string& path) const {
    std::set<std::tuple<uid_t, gid_t>> owners;
    for (const ShardFile& file : files_) {
      struct stat status {};
      if (file.input && stat(file.path.c_str(), &status) == 0)
        owners.emplace(status.st_uid, status.st_gid);
    }
    if (geteuid() != 0 || owners.size() != 1) return;
    const auto [user, group] = *owners.begin();
    if (chown(path.c_str(), user, group) != 0)
      fail_with_errno("{} is restored, but cannot get the owner of the other shards", path);
  }

  void open_shard(size_t row, const std::filesystem::path& path) {
    ShardFile& file = files_[row];
    file.path = path;
    if (path == "-" || path.empty())
      fail(Status::invalid_argument, "shard {} needs the name of a file or a disk", row);
    for (size_t other = 0; other < row; ++other) {
      if (is_same_output(files_[other].path, file.path))
        fail(Status::invalid_argument, "shards {} and {} are the same file, {}", other, row,
             file.path);
    }
    struct stat status {};
    if (stat(file.path.c_str(), &status) != 0) {
      if (errno != ENOENT) fail_with_errno("cannot read {}", file.path);
      lost_[row] = true;
    } else if (!S_ISREG(status.st_mode) && !S_ISBLK(status.st_mode)) {
      fail(Status::invalid_argument, "shard {}, {}, is neither a file nor a disk", row, file.path);
    } else if (!lost_[row]) {
      file.input.emplace(file.path).read_around_errors();
    } else if (S_ISREG(status.st_mode)) {
      file.length_if_lost = status.st_size;
    }
  }

  void require_one_length() {
    std::vector<uint64_t> lengths;
    for (const ShardFile& file : files_) {
      if (file.input) lengths.push_back(file.input->size().value_or(0));
    }
    if (lengths.empty()) return;
    length_ = std::ranges::max(lengths, {}, [&](uint64_t one) {
      return std::pair(std::ranges::count(lengths, one), one);
    });
    for (size_t row = 0; row < files_.size(); ++row) {
      // A file that is named as lost and is longer may be the only whole one.
      const ShardFile& file = files_[row];
      const uint64_t length = file.input ? file.input->size().value_or(0) : file.length_if_lost;
      if (length == length_ || (!file.input && length < length_)) continue;
      fail(Status::invalid_data,
           "the shards differ in length: shard {}, {}, has {} bytes, and {} others have {}. {}",
           row, file.path, length, std::ranges::count(lengths, length_), length_,
           length < length_
               ? "If it was cut short or is a blank replacement, name it as lost"
               : "The others may have been cut short. If they are whole, move it away");
    }
  }

  const FileScrub& how_;
  std::deque<ShardFile> files_;
  RowSet lost_;
  uint64_t length_ = 0;
  uint64_t first_ = 0;  // the column with which the memory starts
  uint64_t next_ = 0;   // of the pass
  bool is_repairing_ = false;
  size_t pitch_ = 0;
  std::vector<uint8_t> memory_;
  std::vector<uint8_t*> rows_;
};

}  // namespace

Scrub scrub_files(const Code& code, std::span<const std::filesystem::path> shards,
                  const FileScrub& how) {
  require_stripe_matrix(stored_form(code));
  require_shard_count(shards.size(), code.n());
  RecordDecoder decoder(code, {.backend = how.options.backend});
  Scrubber& scrubber = decoder.shards().scrubber();
  FileStore store(shards, how, scrubber.chunk());
  Scrub scrub = scrubber.scrub(store, store.lost());
  store.spare_last_data(scrub);
  store.add_unreadable(scrub);
  if (how.repair && scrub.repairable && !scrub.is_whole()) {
    store.start_repair(scrub);
    scrubber.repair(store, scrub, store.lost());
    store.finish_repair(scrub);
  }
  return scrub;
}

}  // namespace hyperbms
