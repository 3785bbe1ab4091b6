#include "api/options.h"

#include <charconv>

#include "api/backends.h"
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

Input input_named(const Item& item) {
  constexpr std::array<std::string_view, 4> kNames = {"packed", "bits", "int8", "float32"};
  const auto* const found = std::ranges::find(kNames, item.value);
  if (found == kNames.end())
    refuse("cannot read input={}: expected packed, bits, int8 or float32", item.value);
  return static_cast<Input>(found - kNames.begin());
}

void assign(Options& options, const Item& item) {
  const std::string_view key = item.key;
  if (key == "backend") options.backend = item.value;
  if (key == "order") options.order = item.chooses("lex", "graded") ? Order::lex : Order::graded;
  if (key == "threads") options.threads = item.value == "all" ? kAllCores : item.number("4");
  if (key == "max_corrections") options.max_corrections = item.number("2");
  if (key == "recognize_blank") options.recognize_blank = item.chooses("yes", "no");
  if (key == "any_codeword") options.any_codeword = item.chooses("yes", "no");
  if (key == "iterations") options.iterations = item.number("8");
  if (key == "best_effort") options.best_effort = item.chooses("yes", "no");
  if (key == "chase") options.chase = item.number("4");
  if (key == "max_cost") options.max_cost = real_number(item);
  if (key == "positive") options.positive = item.chooses("1", "0") ? 1 : 0;
  if (key == "input") options.input = input_named(item);
  if (key == "nrzm") options.nrzm = item.chooses("yes", "no");
  if (key == "inner") options.inner = item.chooses("k7", "none") ? Inner::k7 : Inner::none;
  if (key == "feedback") options.feedback = item.chooses("yes", "no");
  if (key == "qpsk") options.qpsk = item.chooses("yes", "no");
  if (key == "search") options.search = item.chooses("yes", "no");
}

void settle_for_product(Options& options, const ProductCode& code) {
  constexpr int kMaxIterations = 1000;
  if (options.iterations && (*options.iterations < 1 || *options.iterations > kMaxIterations))
    fail(Status::invalid_argument, "{} iterations; expected 1 to {}", *options.iterations,
         kMaxIterations);
  if (options.max_corrections.value_or(0) < 0)
    fail(Status::invalid_argument, "max corrections is {}; expected 0 or more",
         *options.max_corrections);
  const bool suits_turbo =
      code.q() == 2 && std::max(code.line(0).n(), code.line(1).n()) <= Turbo::kMaxLine;
  options.chase = options.chase.value_or(code.q() == 2 ? 5 : 0);
  if (options.chase > 0 && !suits_turbo) {
    fail(Status::unsupported,
         "soft decoding of a product needs bch codes of at most {} bits; with a chase of 0 it "
         "takes the hard decisions",
         Turbo::kMaxLine);
  }
}

}  // namespace

Options Options::with(std::string_view settings) const try {
  const std::vector<std::string> words = split_words(settings, "=");
  for (const std::string& word : words) {
    if (word.find('=') == std::string::npos) refuse("'{}' is not a key=value item", word);
  }
  const ItemList items(words);
  items.allow({"backend", "order", "threads", "max_corrections", "recognize_blank", "any_codeword",
               "iterations", "best_effort", "chase", "max_cost", "positive", "input", "nrzm",
               "search", "inner", "feedback", "qpsk"});
  Options options = *this;
  for (const Item& item : items) assign(options, item);
  return options;
} catch (const Error& error) {
  fail(Status::invalid_argument, "in the settings: {}", error.what());
}

bool Options::uses_device() const {
  const Backend* named = named_backend(*this);
  return named != nullptr && named->has_device();
}

bool expects_values(const Options& options) {
  return options.has_soft_input() || options.chase > 0 || options.max_cost || options.positive != 0;
}

int correction_limit(const Options& options, int t) {
  const int limit = options.max_corrections.value_or(t);
  if (limit < 0 || limit > t)
    fail(Status::invalid_argument, "max corrections is {}; expected 0 to t = {}", limit, t);
  return limit;
}

Options settled(Options options, const StoredCode& code, bool takes_values) {
  options.key = {};
  if (!takes_values) {
    options.chase = 0;
    options.max_cost.reset();
  }
  if (options.input < Input::packed || options.input > Input::float32)
    fail(Status::invalid_argument, "the input is none of packed, bits, int8 and float32");
  if (options.positive != 0 && options.positive != 1)
    fail(Status::invalid_argument, "positive is {}; expected the bit 0 or 1", options.positive);
  if (options.order != Order::lex && options.order != Order::graded)
    fail(Status::invalid_argument, "the order is neither lex nor graded");
  if (options.chase && (*options.chase < 0 || *options.chase > Refiner::kMaxFlips))
    fail(Status::invalid_argument, "the chase is {}; expected 0 to {} bits", *options.chase,
         Refiner::kMaxFlips);
  if (options.max_cost && (std::isnan(*options.max_cost) || *options.max_cost < 0))
    fail(Status::invalid_argument, "the max cost is {}; expected 0 or more", *options.max_cost);
  if (const auto* product = code.as<ProductCode>()) {
    settle_for_product(options, *product);
    return options;
  }
  if (options.iterations || options.best_effort) {
    fail(Status::invalid_argument, "{} only for a product, and \"{}\" is none",
         options.iterations ? "iterations are" : "a best effort is", code.name());
  }
  options.chase = options.chase.value_or(4);
  if (options.chase == 0) {
    correction_limit(options, code.t());
  } else if (const int most = code.t() + *options.chase,
             limit = options.max_corrections.value_or(0);
             limit < 0 || limit > most) {
    fail(Status::invalid_argument, "max corrections is {}; expected 0 to t + chase = {}", limit,
         most);
  }
  return options;
}

}  // namespace hyperbms
