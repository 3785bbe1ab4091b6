#include "stripe/scrubber.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <bit>

#include "base/fail.h"

namespace hyperbms {
namespace {

using Proof = Explainer::Proof;
constexpr size_t kBlock = Explainer::kBlock;

/// Calls `visit(block, range)` on the blocks of some columns that were read from `range`.
template <class Visit>
void for_each_block(const Stripe& columns, ByteRange range, Visit visit) {
  for (size_t at = 0; at < columns.count; at += kBlock) {
    const size_t count = std::min(kBlock, columns.count - at);
    visit(columns.slice(at, count), ByteRange{range.begin + at, range.begin + at + count});
  }
}

/// The ranges that overlap `within`. They must be sorted, and apart from each other.
std::span<const ByteRange> ranges_in(std::span<const ByteRange> ranges, ByteRange within) {
  const auto first = std::ranges::upper_bound(ranges, within.begin, {}, &ByteRange::end);
  return {first, std::ranges::lower_bound(first, ranges.end(), within.end, {}, &ByteRange::begin)};
}

[[noreturn]] void refuse_changed_stripe(ByteRange range) {
  fail(Status::invalid_data,
       "the stripe has changed since it was scrubbed, in bytes {}-{}; scrub it again", range.begin,
       range.end - 1);
}

}  // namespace

std::vector<ByteRange> union_of(std::span<const BadShard> shards) {
  std::vector<ByteRange> all, joined;
  for (const BadShard& shard : shards)
    all.insert(all.end(), shard.ranges.begin(), shard.ranges.end());
  std::ranges::sort(all, {}, &ByteRange::begin);
  for (const ByteRange range : all) {
    if (joined.empty() || range.begin > joined.back().end) joined.push_back(range);
    joined.back().end = std::max(joined.back().end, range.end);
  }
  return joined;
}

void RangeLog::add(ByteRange range) {
  constexpr size_t kMaxRanges = 1024;
  if (!ranges_.empty() && range.begin < ranges_.back().end + least_gap_) {
    ranges_.back().end = std::max(ranges_.back().end, range.end);
    return;
  }
  ranges_.push_back(range);
  while (ranges_.size() > kMaxRanges) {
    least_gap_ *= 2;
    size_t last = 0;
    for (const ByteRange next : ranges_) {
      if (next.begin >= ranges_[last].end + least_gap_) ranges_[++last] = next;
      ranges_[last].end = next.end;
    }
    ranges_.resize(last + 1);
  }
}

std::string why_unrestorable(const StripeMatrix& matrix, const RowSet& given,
                             const RowSet& wanted) {
  if (given.count() < matrix.k())
    return fmt::format("only {} of the {} shards are there, and it takes {} to restore the others",
                       given.count(), matrix.n(), matrix.k());
  return fmt::format("this matrix cannot restore the shards {} from those that are there",
                     fmt::join(row_list(wanted), ", "));
}

/// The errors of each row, as a Scrub lists them.
class Scrubber::ErrorLog {
 public:
  explicit ErrorLog(const StripeCoder& coder)
      : kernels_(coder.kernels()), rows_(coder.matrix().n()) {}

  /// Takes the errors in some columns that were read from `range`.
  Explainer::Found taker(const Stripe& columns, ByteRange range) {
    origin_ = range.begin - columns.first;
    return [this](int32_t row, size_t first, std::span<const uint8_t> errors) {
      add(row, origin_ + first, errors);
    };
  }
  [[nodiscard]] const RowSet& bad() const { return bad_; }
  [[nodiscard]] std::vector<BadShard> shards() const {
    std::vector<BadShard> all;
    for (const int32_t row : row_list(bad_))
      all.push_back({static_cast<size_t>(row), rows_[row].bytes, rows_[row].log.ranges()});
    return all;
  }

 private:
  void add(int32_t row, uint64_t first, std::span<const uint8_t> errors) {
    std::array<uint64_t, kBlock / 64> marks{};
    const size_t words = (errors.size() + 63) / 64;
    const size_t wrong = kernels_.mark_nonzero(errors.data(), 64 * words, marks.data());
    if (wrong == 0) return;
    bad_[row] = true;
    rows_[row].bytes += wrong;
    for (size_t word = 0; word < words; ++word) {
      if (marks[word] == 0) continue;
      const uint64_t begin = first + 64 * word + std::countr_zero(marks[word]);
      const auto continues = [&] {
        return std::countl_zero(marks[word]) + std::countr_zero(marks[word + 1]) < 64;
      };
      while (word + 1 < words && continues()) ++word;
      rows_[row].log.add({begin, first + 64 * (word + 1) - std::countl_zero(marks[word])});
    }
  }

  struct Row {
    uint64_t bytes = 0;
    RangeLog log;
  };
  const StripeKernels& kernels_;
  std::vector<Row> rows_;
  RowSet bad_;
  uint64_t origin_ = 0;
};

size_t Scrubber::chunk() const {
  constexpr size_t kMemory = size_t{16} << 20, kMost = size_t{1} << 20;
  return std::min(std::bit_floor(kMemory / coder_.matrix().n()), kMost);
}

bool Scrubber::prepare(const RowSet& lost) {
  const RowSet given = coder_.all_rows() & ~lost;
  if (!explainer_ || explainer_->checks().given != given) {
    if (!coder_.plan(given, lost)) return false;
    explainer_.emplace(coder_, coder_.plan(given, {}), decode_);
  }
  explainer_->restart();
  return true;
}

template <class Visit>
void Scrubber::for_each_chunk(StripeStore& store, std::span<const ByteRange> ranges,
                              Visit visit) const {
  const uint64_t length = store.length(), most = chunk();
  for (uint64_t first = 0; first < length; first += most) {
    const ByteRange whole{first, std::min(first + most, length)};
    const std::span<const ByteRange> met = ranges_in(ranges, whole);
    if (met.empty()) continue;
    const ByteRange range{std::max(whole.begin, met.front().begin / kBlock * kBlock),
                          std::min(whole.end, (met.back().end + kBlock - 1) / kBlock * kBlock)};
    if (!visit(store.read(range), range)) return;
    store.advance(whole.end);
  }
}

/// The first damaged columns, and some from all over the stripe that are not zero.
std::vector<uint8_t> Scrubber::sample(StripeStore& store) const {
  constexpr uint64_t kPlaces = 32, kColumnsRead = 256;
  const size_t n = coder_.matrix().n(), columns_kept = 4 + n / kPlaces;
  std::vector<uint8_t> words(explainer_->samples().begin(), explainer_->samples().end());
  const uint64_t length = store.length(), step = (length + kPlaces - 1) / kPlaces;
  for (uint64_t first = 0; first < length; first += step) {
    const Stripe columns =
        store.read({first, std::min({first + kColumnsRead, first + step, length})});
    const size_t end = words.size() + columns_kept * n;
    for (size_t column = 0; column < columns.count && words.size() < end; ++column) {
      explainer_->append_word(columns, column, words);
      if (std::ranges::count(std::span(words).last(n), 0) == static_cast<ptrdiff_t>(n))
        words.resize(words.size() - n);
    }
  }
  return words;
}

Scrub Scrubber::scrub(StripeStore& store, const RowSet& lost) {
  Scrub scrub;
  for (const int32_t row : row_list(lost)) scrub.lost.push_back(row);
  const auto give_up = [&](std::string problem) {
    scrub.repairable = false;
    scrub.problem = std::move(problem);
    return scrub;
  };
  if (!prepare(lost))
    return give_up(why_unrestorable(coder_.matrix(), coder_.all_rows() & ~lost, lost));
  const StripePlan& checks = explainer_->checks();
  scrub.unchecked = !checks.is_checked();

  // Whole shards seem bad under the wrong matrix or order. That shows early, so it is looked for as
  // soon as there are enough damaged columns.
  Proof weakest = Proof::each_column;
  std::optional<std::string> mix_up;
  std::optional<std::vector<uint8_t>> suspect;  // a sample, if there is cause for one
  const auto look_for_mix_up = [&] {
    if (suspect) return;
    suspect.emplace();
    if (!mix_ups_.may_explain(checks, explainer_->samples(), explainer_->span().rank())) return;
    suspect = sample(store);
    mix_up = mix_ups_.find(checks, *suspect);
    if (!mix_up && weakest == Proof::none && explainer_->span().is_full())
      mix_up = mix_ups_.find_in_ruin(checks, *suspect);
  };
  const auto conclude = [&](const ErrorLog& errors) {
    if (const auto cause = mix_ups_.find_in_repair(checks, *suspect, errors.bad()))
      return give_up(*cause);
    scrub.bad = errors.shards();
    return scrub;
  };
  ErrorLog log(coder_);
  RangeLog unexplained;
  const std::array everything{ByteRange{0, store.length()}};
  for_each_chunk(store, everything, [&](const Stripe& columns, ByteRange range) {
    const Explainer::Found found = log.taker(columns, range);
    for_each_block(columns, range, [&](const Stripe& block, ByteRange within) {
      const Proof proof = explainer_->explain(block, found);
      weakest = std::max(weakest, proof);
      if (proof > Proof::neighbours) unexplained.add(within);
    });
    if (explainer_->has_all_samples()) look_for_mix_up();
    return !mix_up;
  });
  if (explainer_->samples().empty()) return scrub;
  look_for_mix_up();
  if (mix_up) return give_up(*mix_up);

  // All the columns together may name other rows than the blocks did by themselves.
  const std::optional<RowSet> together = explainer_->span().bad_rows();
  const bool is_explained = weakest <= Proof::neighbours;
  if (is_explained && (!together || *together == log.bad())) return conclude(log);
  if (together && weakest == Proof::each_column) {
    scrub.unexplained = union_of(log.shards());
    return give_up(fmt::format("the damage fits two answers: the shards {}, or {}",
                               fmt::join(row_list(*together), ", "),
                               fmt::join(row_list(log.bad()), ", ")));
  }
  if (together && coder_.plan(checks.given & ~*together, *together)) {
    std::vector<BadShard> damage = log.shards();
    damage.push_back({.ranges = unexplained.ranges()});
    ErrorLog again(coder_);
    for_each_chunk(store, union_of(damage), [&](const Stripe& columns, ByteRange range) {
      const Explainer::Found found = again.taker(columns, range);
      for_each_block(columns, range, [&](const Stripe& block, ByteRange within) {
        if (!explainer_->explain_by(*together, block, found)) refuse_changed_stripe(within);
      });
      return true;
    });
    return conclude(again);
  }
  scrub.unexplained = unexplained.ranges();
  if (weakest == Proof::torn_write)
    return give_up(
        "the damage fits two answers: some shards have a write that others lack, and either may be "
        "the newer");
  return give_up(why_unexplained(store));
}

std::string Scrubber::why_unexplained(StripeStore& store) {
  const StripePlan& checks = explainer_->checks();
  const std::vector<uint8_t> words = sample(store);
  if (const auto cause = mix_ups_.find(checks, words)) return *cause;
  if (const auto cause = mix_ups_.find_in_ruin(checks, words)) return *cause;
  if (const size_t most = coder_.matrix().most_errors_of_column(); most < checks.spare / 2)
    return fmt::format(
        "too many shards are bad to be found together, and under this matrix one column is "
        "searched for no more than {} errors",
        most);
  return fmt::format("more shards are bad than {} spare parity shard{} can find{}", checks.spare,
                     checks.spare == 1 ? "" : "s",
                     mix_ups_.fits_hardly_any(checks, words)
                         ? ", or the matrix or the order of the shards is wrong"
                         : "");
}

void Scrubber::repair(StripeStore& store, const Scrub& scrub, const RowSet& wanted) {
  RowSet lost, bad;
  for (const size_t row : scrub.lost) lost[row] = true;
  for (const BadShard& shard : scrub.bad) bad[shard.shard] = true;
  if (!prepare(lost))
    fail(Status::invalid_data, "{}",
         why_unrestorable(coder_.matrix(), coder_.all_rows() & ~lost, lost));

  // Where the columns rely on each other, those that a killed repair has left might be too few. So
  // such shards go one by one, and the last ones keep all their evidence.
  std::span<const BadShard> left = scrub.bad;
  for (const size_t spare = explainer_->checks().spare;
       left.size() < spare && 2 * left.size() > spare; left = left.subspan(1))
    correct(store, left.first(1), bad, {});
  correct(store, left, bad, wanted);
}

/// Corrects `shards`, which are some of the `bad` rows.
void Scrubber::correct(StripeStore& store, std::span<const BadShard> shards, const RowSet& bad,
                       const RowSet& wanted) {
  const StripePlan& checks = explainer_->checks();
  const bool are_erasures = bad.count() < checks.spare && coder_.plan(checks.given & ~bad, bad);
  const auto restoring = wanted.any() ? coder_.plan(checks.given, wanted) : nullptr;
  const std::vector<ByteRange> damaged = union_of(shards);
  const std::array everything{ByteRange{0, store.length()}};
  RowSet corrected;
  for (const BadShard& shard : shards) corrected[shard.shard] = true;

  for_each_chunk(store, restoring ? std::span<const ByteRange>(everything) : damaged,
                 [&](const Stripe& columns, ByteRange range) {
                   const Explainer::Found subtract = [&](int32_t row, size_t first,
                                                         std::span<const uint8_t> errors) {
                     static constexpr std::array<uint8_t, 1> kOnce{1};
                     if (corrected[row]) {
                       uint8_t* const bytes = columns.rows[row] + first;
                       return coder_.add({nullptr, errors.data(), kOnce, &bytes}, errors.size());
                     }
                     if (!bad[row] && std::ranges::count(errors, 0) != std::ssize(errors))
                       refuse_changed_stripe(range);
                   };
                   for_each_block(columns, range, [&](const Stripe& block, ByteRange within) {
                     if (ranges_in(damaged, within).empty()) return;
                     const bool fits =
                         are_erasures ? explainer_->explain_by(bad, block, subtract)
                                      : explainer_->explain(block, subtract) <= Proof::neighbours;
                     if (!fits) refuse_changed_stripe(within);
                   });
                   if (restoring && !coder_.run(*restoring, columns)) refuse_changed_stripe(range);
                   for (const BadShard& shard : shards) {
                     for (const ByteRange part : ranges_in(shard.ranges, range))
                       store.write(shard.shard, {std::max(part.begin, range.begin),
                                                 std::min(part.end, range.end)});
                   }
                   for (const int32_t row : row_list(wanted)) store.write(row, range);
                   return true;
                 });
}

}  // namespace hyperbms
