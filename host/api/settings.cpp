#include "api/settings.h"

#include <charconv>

#include "api/arguments.h"
#include "code/items.h"
#include "decode/backend.h"
#include "soft/turbo.h"

namespace hyperbms {
namespace {

double real_number(const Item& item) {
  double number = 0;
  const char* const end = item.value.data() + item.value.size();
  const auto [stop, error] = std::from_chars(item.value.data(), end, number);
  if (error != std::errc{} || stop != end)
    refuse("cannot read {}={}: expected a value like {}=1.5", item.key, item.value, item.key);
  return number;
}

Settings read_settings(Settings settings, std::string_view text, bool is_soft) try {
  const std::vector<std::string> words = split_words(text, "=");
  for (const std::string& word : words) {
    if (word.find('=') == std::string::npos) refuse("'{}' is not a key=value item", word);
  }
  const ItemList items(words);
  is_soft
      ? items.allow({"backend", "order", "threads", "max_corrections", "recognize_blank",
                     "iterations", "best_effort", "any_codeword", "chase", "positive", "max_cost"})
      : items.allow({"backend", "order", "threads", "max_corrections", "recognize_blank",
                     "iterations", "best_effort", "any_codeword"});
  if (is_soft) settings.chase.reset();
  for (const Item& item : items) {
    if (item.key == "backend") settings.backend = item.value;
    if (item.key == "order")
      settings.order = item.chooses("lex", "graded") ? Order::lex : Order::graded;
    if (item.key == "threads")
      settings.threads = item.value == "all" ? kAllCores : item.number("4");
    if (item.key == "max_corrections") settings.max_corrections = item.number("2");
    if (item.key == "recognize_blank") settings.recognize_blank = item.chooses("yes", "no");
    if (item.key == "iterations") settings.iterations = item.number("8");
    if (item.key == "best_effort") settings.best_effort = item.chooses("yes", "no");
    if (item.key == "any_codeword") settings.takes_any_codeword = item.chooses("yes", "no");
    if (item.key == "chase") settings.chase = item.number("4");
    if (item.key == "positive") settings.positive_is_one = item.chooses("1", "0");
    if (item.key == "max_cost") settings.max_cost = real_number(item);
  }
  return settings;
} catch (const Error& error) {
  fail(Status::invalid_argument, "in the settings: {}", error.what());
}

void settle_for_product(Settings& settings, const ProductCode& code) {
  constexpr int kMaxIterations = 1000;
  if (settings.iterations && (*settings.iterations < 1 || *settings.iterations > kMaxIterations))
    fail(Status::invalid_argument, "{} iterations; expected 1 to {}", *settings.iterations,
         kMaxIterations);
  if (settings.max_corrections.value_or(0) < 0)
    fail(Status::invalid_argument, "max corrections is {}; expected 0 or more",
         *settings.max_corrections);
  const bool suits_turbo =
      code.q() == 2 && std::max(code.line(0).n(), code.line(1).n()) <= Turbo::kMaxLine;
  settings.chase = settings.chase.value_or(code.q() == 2 ? 5 : 0);
  if (settings.chase > 0 && !suits_turbo) {
    fail(Status::unsupported,
         "soft decoding of a product needs bch codes of at most {} bits; with a chase of 0 it "
         "takes the hard decisions",
         Turbo::kMaxLine);
  }
}

}  // namespace

Settings with_settings(Options options, std::string_view text) {
  return read_settings(std::move(options), text, false);
}
Settings with_soft_settings(Options options, std::string_view text) {
  return read_settings(std::move(options), text, true);
}

Settings settled(Settings settings, const StoredCode& code) {
  if (settings.order != Order::lex && settings.order != Order::graded)
    fail(Status::invalid_argument, "the order is neither lex nor graded");
  if (settings.chase && (*settings.chase < 0 || *settings.chase > Refiner::kMaxFlips))
    fail(Status::invalid_argument, "the chase is {}; expected 0 to {} bits", *settings.chase,
         Refiner::kMaxFlips);
  if (settings.max_cost && (std::isnan(*settings.max_cost) || *settings.max_cost < 0))
    fail(Status::invalid_argument, "the max cost is {}; expected 0 or more", *settings.max_cost);
  if (const auto* product = code.as<ProductCode>()) {
    settle_for_product(settings, *product);
    return settings;
  }
  if (settings.iterations || settings.best_effort) {
    fail(Status::invalid_argument, "{} only for a product, and \"{}\" is none",
         settings.iterations ? "iterations are" : "a best effort is", code.name());
  }
  settings.chase = settings.chase.value_or(4);
  if (settings.chase == 0) {
    correction_limit(settings, code.t());
  } else if (const int most = code.t() + *settings.chase,
             limit = settings.max_corrections.value_or(0);
             limit < 0 || limit > most) {
    fail(Status::invalid_argument, "max corrections is {}; expected 0 to t + chase = {}", limit,
         most);
  }
  return settings;
}

}  // namespace hyperbms
