#include "bench/gpu/run/report.h"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <vector>

namespace hyperbms::bench {
namespace {

std::string cell_of(const Json& value) {
  if (value.is_null()) return "";
  if (value.is_boolean()) return value.get<bool>() ? "yes" : "NO";
  if (value.is_number_float()) {
    const auto number = value.get<double>();
    return number >= 100 ? fmt::format("{:.0f}", number) : fmt::format("{:.3g}", number);
  }
  if (!value.is_string()) return value.dump();
  std::string text;
  for (const char c : value.get<std::string>()) {
    if (c == '|' || c == '<') text += '\\';
    text += static_cast<unsigned char>(c) < ' ' ? ' ' : c;
  }
  return text;
}

/// A row for each object, and a column for each key.
std::string table_of(const Json& rows) {
  std::vector<std::string> keys;
  for (const Json& row : rows) {
    for (const auto& item : row.items()) {
      if (std::ranges::count(keys, item.key()) == 0) keys.push_back(item.key());
    }
  }
  if (keys.empty()) return "";
  const auto line = [&](auto cell) {
    std::string text = "|";
    for (const std::string& key : keys) text += fmt::format(" {} |", cell(key));
    return text + "\n";
  };
  std::string table = line([](const std::string& key) { return key; }) +
                      line([](const std::string& /*key*/) { return "---"; });
  for (const Json& row : rows)
    table += line([&](const std::string& key) { return cell_of(row.value(key, Json())); });
  return table + "\n";
}

/// The speeds of one code under one load, in GB/s of words: by words in a batch, and by contender.
struct Curve {
  std::string code, load;
  std::map<size_t, Json> speeds;
};

/// A wrong result has no speed.
std::vector<Curve> curves_of(const Json& sweep) {
  std::vector<Curve> curves;
  for (const Json& lap : sweep) {
    const auto is_its = [&](const Curve& curve) {
      return curve.code == lap["code"].get<std::string>() &&
             curve.load == lap["load"].get<std::string>();
    };
    if (std::ranges::none_of(curves, is_its)) curves.push_back({lap["code"], lap["load"], {}});
    const double speed = lap["bytes"].get<double>() / lap["seconds"].get<double>() / 1e9;
    std::ranges::find_if(curves, is_its)
        ->speeds[lap["words"]][lap["contender"].get<std::string>()] =
        lap["right"].get<bool>() ? Json(speed) : Json("WRONG");
  }
  return curves;
}

double speed_of(const Json& speeds, const char* contender) {
  const Json speed = speeds.value(contender, Json());
  return speed.is_number() ? speed.get<double>() : 0;
}

constexpr const char* kOnGpu[] = {"pageable", "pinned", "on the device"};

Json crossover_of(const Curve& curve, const char* contender) {
  Json from;
  for (const auto& [words, speeds] : curve.speeds) {
    if (!speeds.contains(contender)) continue;
    const double cpu = std::max(speed_of(speeds, "one core"), speed_of(speeds, "all cores"));
    if (speed_of(speeds, contender) <= cpu) {
      from = nullptr;
    } else if (from.is_null()) {
      from = words;
    }
  }
  return from;
}

/// Each curve at the largest batch that all contenders have run.
std::string headline_of(const Json& sweep) {
  Json rows = Json::array();
  for (const Curve& curve : curves_of(sweep)) {
    const auto largest =
        std::find_if(curve.speeds.rbegin(), curve.speeds.rend(),
                     [](const auto& at) { return at.second.contains("on the device"); });
    if (largest == curve.speeds.rend()) continue;
    const auto& [words, speeds] = *largest;
    Json& row =
        rows.emplace_back(Json{{"code", curve.code}, {"load", curve.load}, {"words", words}});
    row.update(speeds);
    row["device / all cores"] = speed_of(speeds, "on the device") / speed_of(speeds, "all cores");
    for (const char* contender : kOnGpu) {
      const Json from = crossover_of(curve, contender);
      row[fmt::format("{} wins from", contender)] = from.is_null() ? Json("never") : from;
    }
  }
  if (rows.empty()) return "";
  return "Speeds are GB/s of words. The GPU wins from the batch, in words, at and above which it "
         "is "
         "faster than both one core and all.\n\n" +
         table_of(rows);
}

std::string sweep_tables(const Json& sweep) {
  std::string text = headline_of(sweep);
  for (const Curve& curve : curves_of(sweep)) {
    Json rows = Json::array();
    for (const auto& [words, speeds] : curve.speeds)
      rows.emplace_back(Json{{"words", words}}).update(speeds);
    text += fmt::format("### {}, {}\n\n{}", curve.code, curve.load, table_of(rows));
  }
  return text;
}

std::string stage_table(const Json& results) {
  Json rows = Json::array();
  for (const Json& stage : results["stages"]) {
    rows.push_back({{"stage", stage["name"]},
                    {"verdict", stage["verdict"]},
                    {"seconds", stage["seconds"]},
                    {"note", stage["note"]}});
  }
  return table_of(rows);
}

}  // namespace

Json crossovers_of(const Json& sweep) {
  Json all = Json::array();
  for (const Curve& curve : curves_of(sweep)) {
    for (const char* contender : kOnGpu) {
      all.push_back({{"code", curve.code},
                     {"load", curve.load},
                     {"contender", contender},
                     {"from", crossover_of(curve, contender)}});
    }
  }
  return all;
}

std::string markdown_of(const Json& results) {
  std::string text =
      fmt::format("# hyperbms {} on a GPU\n\n**{}**\n\n{}", cell_of(results["version"]),
                  cell_of(results["summary"]), stage_table(results));
  for (const Json& stage : results["stages"]) {
    const Json& findings = stage["findings"];
    if (findings.empty()) continue;
    text += fmt::format("## {}\n\n{}", cell_of(stage["title"]),
                        stage["name"] == "sweep" ? sweep_tables(findings) : table_of(findings));
  }
  return text;
}

std::string summary_of(const Json& results) {
  std::string text;
  for (const Json& stage : results["stages"]) {
    if (stage["name"] == "sweep") text += headline_of(stage["findings"]);
  }
  return text + stage_table(results) + results["summary"].get<std::string>() + "\n";
}

}  // namespace hyperbms::bench
