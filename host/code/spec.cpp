#include "code/spec.h"

#include <algorithm>
#include <array>
#include <cctype>
#include <charconv>
#include <numeric>
#include <set>
#include <sstream>

#include "algebra/fail.h"

namespace hyperbms {
namespace {

// Stored words depend on these: an entry may be added, never changed.
constexpr std::array<Preset, 13> kPresets = {{
    {"bin75", "q=2 r=5x15 t=2 tau=0:13 zeros=4:13"},
    {"bin225", "q=2 r=15x15 t=4"},
    {"bin961", "q=2 r=31x31 t=4"},
    {"bin3969", "q=2 r=63x63 t=4"},
    {"sector512", "q=2 r=85x85 t=4 data=64x64"},
    {"nibble225", "q=16 r=15x15 t=4"},
    {"byte255", "q=256 r=15x17 t=4"},
    {"page4k", "q=256 r=85x85 t=4 data=64x64"},
    {"rs255-247", "q=256 r=1x255 t=4 tau=0:1 data=1x247 endian=big"},
    {"rs255-223", "q=256 r=1x255 t=16 tau=0:1 data=1x223 endian=big"},
    {"rs204-188", "q=256 r=1x255 t=8 data=1x188 endian=big"},
    {"nand-bch4", "q=2 r=1x8191 t=4 tau=0:1 data=1x4096 endian=big"},
    {"nand-bch8", "q=2 r=1x8191 t=8 tau=0:1 data=1x4096 endian=big"},
}};

template <class... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> format, Args&&... args) {
  fail(Status::invalid_spec, format, std::forward<Args>(args)...);
}

/// One key=value item.
struct Item {
  std::string_view key;
  std::string_view value;

  [[nodiscard]] int number(std::string_view digits, std::string_view form) const {
    const bool hex = digits.starts_with("0x") && key == "poly";
    if (hex) digits.remove_prefix(2);
    int result = 0;
    const char* end = digits.data() + digits.size();
    const auto [stop, error] = std::from_chars(digits.data(), end, result, hex ? 16 : 10);
    if (error == std::errc::result_out_of_range) refuse("{}={} is past the limits", key, value);
    if (error != std::errc{} || stop != end || digits.starts_with('-')) {
      refuse("cannot read {}={}: expected a value like {}={}", key, value, key, form);
    }
    return result;
  }

  [[nodiscard]] Point pair(std::string_view text, char separator, std::string_view form) const {
    const size_t middle = text.find(separator);
    const auto second = middle == std::string_view::npos ? "" : text.substr(middle + 1);
    return {number(text.substr(0, middle), form), number(second, form)};
  }

  [[nodiscard]] std::vector<Point> points() const {
    std::vector<Point> result;
    for (size_t start = 0; start <= value.size();) {
      const size_t end = std::min(value.find(',', start), value.size());
      result.push_back(pair(value.substr(start, end - start), ':', "4:13,0:1"));
      start = end + 1;
    }
    return result;
  }
};

void assign(Spec& spec, const Item& item) {
  const auto& [key, value] = item;
  if (key == "q") {
    spec.q = item.number(value, "16");
  } else if (key == "r") {
    spec.shape = item.pair(value, 'x', "15x15");
  } else if (key == "t") {
    spec.t = item.number(value, "4");
  } else if (key == "tau") {
    spec.tau = item.pair(value, ':', "0:13");
  } else if (key == "zeros") {
    spec.zeros = item.points();
  } else if (key == "delta") {
    spec.delta = item.number(value, "9");
  } else if (key == "poly") {
    spec.poly = item.number(value, "0x11d");
  } else if (key == "data") {
    spec.data = item.pair(value, 'x', "64x64");
  } else if (key == "endian") {
    if (value != "big" && value != "little") refuse("endian={} is neither big nor little", value);
    spec.big_endian = value == "big";
  } else {
    refuse("unknown key '{}'; the keys are q, r, t, tau, zeros, delta, poly, data and endian", key);
  }
}

void check_ranges(const Spec& spec) {
  const auto [r1, r2] = spec.shape;
  if (spec.q > kMaxFieldSize) refuse("q={} is past the limit of {}", spec.q, kMaxFieldSize);
  if (!as_prime_power(spec.q)) refuse("q={} is not a prime power", spec.q);
  if (r1 < 1 || r2 < 1) refuse("r={}x{} has an empty side", r1, r2);
  if (int64_t{r1} * r2 > kMaxCells) {
    refuse("r={}x{} is past the limit of 2^20 = {} cells", r1, r2, kMaxCells);
  }
  if (std::gcd(r1 * r2, spec.q) != 1) refuse("r={}x{} is not coprime to q={}", r1, r2, spec.q);
  if (!splitting_field(spec.q, spec.shape)) {
    refuse("q={} r={}x{} needs a field past the limit of {} elements", spec.q, r1, r2,
           kMaxFieldSize);
  }
  if (spec.t == 0) refuse("t=0 corrects nothing; t must be at least 1");
  if (spec.t > kMaxErrors) refuse("t={} is past the limit of {} errors", *spec.t, kMaxErrors);
  if (spec.delta == 0) refuse("delta=0 names no zeros; delta must be at least 1");
  if (spec.data && (spec.data->i == 0 || spec.data->j == 0)) {
    refuse("data={}x{} leaves no message symbol", spec.data->i, spec.data->j);
  }
  if (spec.data && !divides(*spec.data, spec.shape)) {
    refuse("data={}x{} does not fit in r={}x{}", spec.data->i, spec.data->j, r1, r2);
  }
}

std::string_view expand_preset(std::string_view name) {
  std::string names;
  for (const Preset& preset : kPresets) {
    if (preset.name == name) return preset.spec;
    names += fmt::format("{}, ", preset.name);
  }
  refuse("unknown preset '{}'; use one of {}or items like \"q=2 r=15x15 t=4\"", name, names);
}

/// The items in lower case, with any spaces around their punctuation closed up.
std::vector<std::string> split_items(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  std::istringstream stream(lower);
  std::vector<std::string> items;
  constexpr std::string_view kJoiners = "=,:x";
  for (std::string word; stream >> word;) {
    const bool continues =
        !items.empty() && (kJoiners.find(word.front()) != std::string_view::npos ||
                           kJoiners.find(items.back().back()) != std::string_view::npos);
    const bool has_own_key = word.front() != '=' && word.find('=') != std::string::npos;
    if (continues && !has_own_key) {
      items.back() += word;
    } else {
      items.push_back(word);
    }
  }
  return items;
}

}  // namespace

std::span<const Preset> preset_table() { return kPresets; }

std::optional<PrimePower> splitting_field(int q, Point shape) {
  for (int64_t size = q; size <= kMaxFieldSize; size *= q) {
    if ((size - 1) % shape.i == 0 && (size - 1) % shape.j == 0) {
      return as_prime_power(static_cast<int>(size));
    }
  }
  return std::nullopt;
}

Spec parse_spec(std::string_view text) {
  std::vector<std::string> items = split_items(text);
  if (items.empty()) refuse("the code is empty; give a preset or items like \"q=2 r=15x15 t=4\"");
  if (items.size() == 1 && items[0].find('=') == std::string::npos) {
    items = split_items(expand_preset(items[0]));
  }

  Spec spec;
  std::set<std::string_view> seen;
  for (const std::string_view item : items) {
    const size_t equals = item.find('=');
    if (equals == std::string_view::npos) {
      refuse("'{}' is not a key=value item, and a preset must stand alone", item);
    }
    const std::string_view key = item.substr(0, equals);
    assign(spec, {key, item.substr(equals + 1)});
    if (!seen.insert(key).second) refuse("the key {} is given twice", key);
  }
  for (const char* key : {"q", "r"}) {
    if (!seen.contains(key)) refuse("the key {} is missing", key);
  }
  if (!spec.t && !spec.delta && spec.zeros.empty()) {
    refuse("the key t is missing, and there is no zeros or delta to find it from");
  }
  check_ranges(spec);
  return spec;
}

std::string to_string(const Spec& spec) {
  std::string text = fmt::format("q={} r={}x{}", spec.q, spec.shape.i, spec.shape.j);
  if (spec.t) text += fmt::format(" t={}", *spec.t);
  if (spec.tau && spec.tau != Point{}) text += fmt::format(" tau={}:{}", spec.tau->i, spec.tau->j);
  for (size_t k = 0; k < spec.zeros.size(); ++k) {
    text += fmt::format("{}{}:{}", k == 0 ? " zeros=" : ",", spec.zeros[k].i, spec.zeros[k].j);
  }
  if (spec.delta) text += fmt::format(" delta={}", *spec.delta);
  if (spec.poly) text += fmt::format(" poly={:#x}", *spec.poly);
  if (spec.data) text += fmt::format(" data={}x{}", spec.data->i, spec.data->j);
  if (spec.big_endian) text += " endian=big";
  return text;
}

}  // namespace hyperbms
