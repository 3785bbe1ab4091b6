// The points of a simulation as a table, and back.
#include <algorithm>
#include <charconv>
#include <map>

#include "base/fail.h"
#include "code/items.h"
#include "tools/analysis/estimates.h"
#include "tools/analysis/points.h"

namespace hyperbms {
namespace {

constexpr std::string_view kNoiseColumns =
    "ebn0,words,detected,miscorrected,bit_errors,wer,wer_low,wer_high,miscorrection_rate,"
    "miscorrection_low,miscorrection_high,ber,ber_low,ber_high,uncoded_ber,squared_errors,seed,"
    "setup";
constexpr std::string_view kSymbolColumns =
    "rate,weight,words,detected,miscorrected,symbol_errors,wer,wer_low,wer_high,exact_wer,"
    "miscorrection_rate,miscorrection_low,miscorrection_high,ser,ser_low,ser_high,squared_errors,"
    "seed,setup";

std::string noise_cells(const SimulationPoint& p) {
  if (!p.ebn0) fail(Status::invalid_argument, "points at Eb/N0 and others cannot share a table");
  return fmt::format("{:.6g},{},{},{},{},{},{},{},{:.6g}", level_of(p), p.words, p.detected,
                     p.miscorrected, p.bit_errors, csv_cells(p.word_error_rate),
                     csv_cells(p.miscorrection_rate), csv_cells(p.bit_error_rate),
                     p.uncoded_bit_error_rate);
}

std::string symbol_cells(const SimulationPoint& p) {
  return fmt::format("{},{},{},{},{},{},{},{:.6g},{},{}",
                     p.rate ? fmt::format("{:.6g}", *p.rate) : "",
                     p.weight ? std::to_string(*p.weight) : "", p.words, p.detected, p.miscorrected,
                     p.symbol_errors, csv_cells(p.word_error_rate), p.exact_word_error_rate,
                     csv_cells(p.miscorrection_rate), csv_cells(p.symbol_error_rate));
}

/// The cells of a line by the names of their columns.
class CurveRow {
 public:
  /// A spreadsheet may have put semicolons or tabs between the cells, and then commas in numbers.
  CurveRow(std::string_view header, std::string_view line, size_t number) : number_(number) {
    const size_t other = header.find_first_of(";\t");
    const char delimiter = other != header.npos ? header[other] : ',';
    const std::vector names = split_at(header, delimiter), cells = split_at(line, delimiter);
    if (cells.size() != names.size())
      refuse(fmt::format("has {} cells, and the header has {}", cells.size(), names.size()));
    for (size_t k = 0; k < names.size(); ++k) {
      std::string& cell = cells_[std::string(bare(names[k]))] = bare(cells[k]);
      std::ranges::replace(cell, ',', '.');
    }
  }

  [[nodiscard]] bool has_column(const std::string& name) const { return cells_.contains(name); }
  [[nodiscard]] bool has(const std::string& name) const {
    return has_column(name) && !cells_.at(name).empty();
  }
  template <class Number>
  [[nodiscard]] Number get(const std::string& name) const {
    if (!has_column(name)) refuse(fmt::format("has no column '{}'", name));
    std::string_view cell = cells_.at(name);
    if (std::is_integral_v<Number> && cell.ends_with(".0")) cell.remove_suffix(2);
    Number number{};
    const auto [stop, error] = std::from_chars(cell.begin(), cell.end(), number);
    if (error == std::errc{} && stop == cell.end()) return number;
    refuse(fmt::format(
        "has '{}' for {}; expected {}", cell.substr(0, 40), name,
        std::is_integral_v<Number> ? "a whole number with all its digits" : "a number"));
  }
  /// A curve that is written again has only its own columns. One with no name is an index.
  void require_only(std::string_view columns) const {
    const std::vector known = split_at(columns, ',');
    for (const auto& [name, cell] : cells_) {
      if (!name.empty() && !cell.empty() && std::ranges::count(known, name) == 0)
        refuse(fmt::format("has a column '{}', which a simulation would lose", name.substr(0, 40)));
    }
  }
  [[noreturn]] void refuse(const std::string& fault) const {
    fail(Status::invalid_data, "line {} of the curve {}", number_, fault);
  }

 private:
  static std::string_view bare(std::string_view cell) {
    cell.remove_prefix(std::min(cell.find_first_not_of(" \""), cell.size()));
    return cell.substr(0, cell.find_last_not_of(" \"") + 1);
  }

  size_t number_;
  std::map<std::string, std::string> cells_;
};

SimulationPoint point_in(const RecordKind& kind, const CurveRow& row) {
  SimulationPoint point;
  if (row.has_column("ebn0")) {
    point.ebn0 = row.get<double>("ebn0");
    point.uncoded_bit_error_rate = row.get<double>("uncoded_ber");
  } else {
    if (row.has("rate")) point.rate = row.get<double>("rate");
    if (!point.rate) point.weight = row.get<int>("weight");
    point.exact_word_error_rate = row.has("exact_wer") ? row.get<double>("exact_wer") : NAN;
  }
  row.require_only(point.ebn0 ? kNoiseColumns : kSymbolColumns);
  point.seed = row.get<uint64_t>("seed");
  point.setup = row.get<uint32_t>("setup");
  const WordCounts counts{row.get<uint64_t>("words"), row.get<uint64_t>("detected"),
                          row.get<uint64_t>("miscorrected"),
                          row.get<uint64_t>(point.ebn0 ? "bit_errors" : "symbol_errors"),
                          row.get<uint64_t>("squared_errors")};
  if (counts.detected > counts.words || counts.miscorrected > counts.words - counts.detected)
    row.refuse("has more wrong words than words");
  if (point.setup < kLeastSetup) row.refuse("has a setup that lacks some digits");
  set_counts(kind, point, counts);
  return point;
}

}  // namespace

std::string to_csv(std::span<const SimulationPoint> points) {
  const bool has_noise =
      std::ranges::any_of(points, [](const auto& point) { return point.ebn0.has_value(); });
  std::string csv = fmt::format("{}\n", has_noise ? kNoiseColumns : kSymbolColumns);
  for (const SimulationPoint& point : points) {
    csv += fmt::format("{},{},{},{}\n", has_noise ? noise_cells(point) : symbol_cells(point),
                       point.squared_errors, point.seed, point.setup);
  }
  return csv;
}

std::vector<SimulationPoint> from_csv(const RecordKind& kind, std::string_view text) {
  std::vector<SimulationPoint> points;
  constexpr std::string_view kByteOrderMark = "\xef\xbb\xbf";
  if (text.starts_with(kByteOrderMark)) text.remove_prefix(kByteOrderMark.size());
  std::string header;
  for (size_t number = 1; !text.empty(); ++number) {
    const std::string_view line = text.substr(0, text.find_first_of("\r\n"));
    const size_t ending = text.substr(line.size()).starts_with("\r\n") ? 2 : 1;
    text.remove_prefix(std::min(line.size() + ending, text.size()));
    if (line.find_first_not_of(" \t,;") == line.npos) continue;
    if (!header.empty()) {
      points.push_back(point_in(kind, CurveRow(header, line, number)));
      continue;
    }
    header = in_lower_case(line);
    if (header.find("miscorrected") == header.npos)
      fail(Status::invalid_data,
           "line {} is the header of no curve; a curve begins with the names of its columns",
           number);
    if (header.find("setup") == header.npos) {
      fail(Status::invalid_data,
           "the curve does not say its seed and setup, so it is from a release whose noise was "
           "another, or has lost columns");
    }
  }
  return points;
}

}  // namespace hyperbms
