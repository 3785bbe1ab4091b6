#include "code/spec.h"

#include <array>
#include <numeric>

#include "code/classic_codes.h"
#include "code/items.h"

namespace hyperbms {
namespace {

// Stored words depend on these: an entry may be added, never changed.
constexpr std::array<Preset, 15> kPresets = {{
    {"bin75", "q=2 r=5x15 t=2 tau=0:13 zeros=4:13"},
    {"bin225", "q=2 r=15x15 t=4"},
    {"bin961", "q=2 r=31x31 t=4"},
    {"bin3969", "q=2 r=63x63 t=4"},
    {"sector512", "q=2 r=85x85 t=4 data=64x64"},
    {"nibble225", "q=16 r=15x15 t=4"},
    {"byte255", "q=256 r=15x17 t=4"},
    {"page4k", "q=256 r=85x85 t=4 data=64x64"},
    {"page4k-t8", "q=256 r=85x85 t=8 data=64x64"},
    {"block16k-t16", "q=256 r=255x255 t=16 data=128x128"},
    {"rs255-247", "q=256 r=1x255 t=4 tau=0:1 data=1x247 endian=big"},
    {"rs255-223", "q=256 r=1x255 t=16 tau=0:1 data=1x223 endian=big"},
    {"rs204-188", "q=256 r=1x255 t=8 data=1x188 endian=big"},
    {"nand-bch4", "q=2 r=1x8191 t=4 tau=0:1 data=1x4096 endian=big"},
    {"nand-bch8", "q=2 r=1x8191 t=8 tau=0:1 data=1x4096 endian=big"},
}};

constexpr std::array<Preset, 5> kProductPresets = {{
    {"dvd", "rs n=182 k=172 first=0 * rs n=208 k=192 first=0"},
    {"tpc32-26", "bch m=5 t=1 k=26 extended=yes * bch m=5 t=1 k=26 extended=yes"},
    {"tpc64-57", "bch m=6 t=1 k=57 extended=yes * bch m=6 t=1 k=57 extended=yes"},
    {"tpc128-120", "bch m=7 t=1 k=120 extended=yes * bch m=7 t=1 k=120 extended=yes"},
    {"tpc128-113", "bch m=7 t=2 k=113 extended=yes * bch m=7 t=2 k=113 extended=yes"},
}};

constexpr std::string_view kSpecJoiners = "=,:x";

Point read_pair(const Item& item, std::string_view text, char separator, std::string_view example) {
  const size_t middle = text.find(separator);
  const auto second = middle == std::string_view::npos ? "" : text.substr(middle + 1);
  return {item.number(text.substr(0, middle), example), item.number(second, example)};
}

void assign(Spec& spec, const Item& item) {
  const auto& [key, value] = item;
  if (key == "q") spec.q = item.number("16");
  if (key == "r") spec.shape = read_pair(item, value, 'x', "15x15");
  if (key == "t") spec.t = item.number("4");
  if (key == "tau") spec.tau = read_pair(item, value, ':', "0:13");
  if (key == "delta") spec.delta = item.number("9");
  if (key == "poly") spec.poly = item.number("0x11d");
  if (key == "data") spec.data = read_pair(item, value, 'x', "64x64");
  if (key == "endian") spec.big_endian = item.chooses("big", "little");
  if (key != "zeros") return;
  for (const std::string_view zero : split_at(value, ','))
    spec.zeros.push_back(read_pair(item, zero, ':', "4:13,0:1"));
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
  if (spec.t) require_valid_t(spec);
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
  for (const Preset& preset : kProductPresets) {
    if (preset.name == name) refuse("{} is a product, and no code of its rows or columns", name);
    names += fmt::format("{}, ", preset.name);
  }
  refuse(
      "unknown preset '{}'; use one of {}or items like \"q=2 r=15x15 t=4\", \"bch m=13 t=8 "
      "bytes=512\" or \"rs n=255 k=223\"",
      name, names);
}

Spec abelian_spec(const ItemList& items) {
  items.allow({"q", "r", "t", "tau", "zeros", "delta", "poly", "data", "endian"});
  Spec spec;
  for (const Item& item : items) assign(spec, item);
  for (const char* key : {"q", "r"}) static_cast<void>(items.required(key));
  if (!spec.t && !spec.delta && spec.zeros.empty()) {
    refuse("the key t is missing, and there is no zeros or delta to find it from");
  }
  check_ranges(spec);
  return spec;
}

}  // namespace

std::span<const Preset> preset_table() { return kPresets; }
std::span<const Preset> product_preset_table() { return kProductPresets; }

std::optional<PrimePower> splitting_field(int q, Point shape) {
  for (int64_t size = q; size <= kMaxFieldSize; size *= q) {
    if ((size - 1) % shape.i == 0 && (size - 1) % shape.j == 0) {
      return as_prime_power(static_cast<int>(size));
    }
  }
  return std::nullopt;
}

void require_valid_t(const Spec& spec) {
  const int t = *spec.t;
  if (t == 0) refuse("t=0 corrects nothing; t must be at least 1");
  if (t > kMaxGridErrors && spec.shape.i > 1) {
    refuse("t={} is past the limit of {} errors in two dimensions; one row allows {}", t,
           kMaxGridErrors, kMaxErrors);
  }
  if (t > kMaxErrors) refuse("t={} is past the limit of {} errors", t, kMaxErrors);
}

Spec parse_spec(std::string_view text) {
  const std::vector<std::string> words = split_words(text, kSpecJoiners);
  if (words.empty()) refuse("the code is empty; give a preset or items like \"q=2 r=15x15 t=4\"");
  if (words[0] == "bch") return bch_spec(ItemList(std::span(words).subspan(1)));
  if (words[0] == "rs") return reed_solomon_spec(ItemList(std::span(words).subspan(1)));
  if (words.size() == 1 && words[0].find('=') == std::string::npos) {
    return parse_spec(expand_preset(words[0]));
  }
  return abelian_spec(ItemList(words));
}

std::string to_string(const Spec& spec) {
  if (spec.extended || spec.low_bit_first) return bch_name(spec);
  if (spec.root_step != 1 || spec.odd_parity || spec.dual_basis || spec.punctured > 0)
    return reed_solomon_name(spec);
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
