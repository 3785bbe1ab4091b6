#include "tools/identify/confirm.h"

#include <algorithm>
#include <map>
#include <set>

namespace hyperbms::flash {
namespace {

/// A description needs this much evidence, since a run tries a few hundred of them.
constexpr double kProofBits = 48;

/// The distinct words with one number in their pages. A repeated word proves nothing new.
struct Column {
  std::set<std::vector<uint8_t>> sectors;
  size_t failed = 0;
  double evidence = 0;
};

bool is_proof(const std::vector<Column>& columns) {
  double sum = 0, most = 0;
  for (const Column& column : columns) {
    if (column.failed > column.sectors.size() || column.evidence < -1.0 * kProofBits / 8)
      return false;
    sum += column.evidence;
    most = std::max(most, column.evidence);
  }
  // One column says nothing about the pitch.
  return sum >= kProofBits && (columns.size() == 1 || sum - most >= kProofBits / 2);
}

}  // namespace

std::optional<Identification> confirm(const Description& guess, std::span<const Page> pages) {
  const Code code(guess.code);
  const Frame frame(guess.frame, code);
  std::vector<uint8_t> frames;
  for (const Page page : pages) frames.insert(frames.end(), page.begin(), page.end());
  std::vector<int8_t> results(pages.size() * frame.words());
  std::vector<int32_t> positions(results.size() * code.t());
  FrameDecoder(frame, {.recognize_blank = true}).decode(frames, results, {.positions = positions});

  Identification found;
  std::vector<Column> columns(frame.words());
  std::map<int32_t, size_t> flips;
  for (size_t k = 0; k < results.size(); ++k) {
    found.needs_blank |= results[k] == kBlank;
    if (results[k] == kBlank) continue;
    ++found.words;
    Column& column = columns[k % frame.words()];
    if (results[k] == kFailed) {
      ++column.failed;
      column.evidence += evidence_of(code, kFailed);
      continue;
    }
    ++found.decoded;
    found.errors += results[k];
    found.most_errors = std::max<int>(found.most_errors, results[k]);
    for (int error = 0; error < results[k]; ++error) ++flips[positions[k * code.t() + error]];
    const Interval head = guess.layout.head_of(static_cast<int>(k % frame.words()));
    const uint8_t* const page = &frames[k / frame.words() * frame.bytes()];
    if (column.sectors.emplace(page + head.start, page + head.end).second)
      column.evidence += evidence_of(code, results[k]);
  }
  // A mask that was read off a word with a flip decodes too, and spoils that bit in every word.
  const auto is_everywhere = [&](const auto& flip) { return 4 * flip.second > 3 * found.decoded; };
  if (!is_proof(columns) || std::any_of(flips.begin(), flips.end(), is_everywhere))
    return std::nullopt;
  found.code = guess.code;
  found.frame = guess.frame;
  found.pages = pages.size();
  return found;
}

}  // namespace hyperbms::flash
