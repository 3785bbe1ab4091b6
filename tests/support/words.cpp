#include "tests/support/words.h"

#include <algorithm>
#include <fstream>
#include <iterator>
#include <set>

#include "api/backends.h"

namespace hyperbms::test {
namespace {

/// Writes over a random message what real data has and chance never gives. The kinds are a run of
/// ff, one of 00, text, and a few bytes that repeat. Every fifth run fills the message.
void add_pattern(const Code& code, std::span<uint8_t> message, size_t turn, uint64_t& seed) {
  const auto below = [&](size_t bound) { return split_mix(seed) % bound; };
  const size_t size = message.size(), length = turn % 5 == 4 ? size : size - below(size / 2 + 1);
  const std::span run = message.subspan(below(size - length + 1), length);
  constexpr std::string_view kText = "All happy words are alike; each has errors of its own.\n";
  const size_t period = size_t{1} << below(5);
  switch (turn % 4) {
    case 0: std::fill(run.begin(), run.end(), 0xff); break;
    case 1: std::fill(run.begin(), run.end(), 0); break;
    case 2:
      for (size_t k = 0; k < length; ++k) run[k] = kText[k % kText.size()];
      break;
    default:
      for (size_t k = period; k < length; ++k) run[k] = run[k - period];
  }
  const Packing packing = stored_form(code).packing();
  message.back() &= ~packing.padding(code.k());
  if (code.q() == 1 << packing.bits) return;
  for (size_t k = 0; k < code.k(); ++k)
    packing.set(message.data(), k, packing.get(message.data(), k) % code.q());
}

}  // namespace

std::string data_path(const std::string& name) {
  const char* const moved = std::getenv("HYPERBMS_TEST_DIR");
  return std::string(moved != nullptr ? moved : HYPERBMS_TEST_SOURCES) + "/" + name;
}

Bytes read_file(const std::string& path) {
  std::ifstream file(path, std::ios::binary);
  EXPECT_TRUE(file.good()) << "cannot read " << path;
  return {std::istreambuf_iterator<char>(file), {}};
}

std::vector<std::string> binary_field_specs() {
  return {"bin75",
          "bin225",
          "bin961",
          "sector512",
          "nibble225",
          "byte255",
          "rs204-188",
          "q=2 r=1x7 t=1 tau=0:1",
          "q=2 r=1x511 t=5 tau=0:1 data=1x301 endian=big",
          "q=4 r=21x63 t=3 tau=2:5 data=17x44 endian=big",
          "q=8 r=9x63 t=2 zeros=5:7",
          "q=256 r=51x17 t=4 data=40x13 poly=0x12b",
          "q=256 r=15x17 t=6",
          "q=1024 r=11x31 t=3 endian=big",
          "rs n=544 k=514 poly=0x409 first=0"};
}

std::string random_spec(std::mt19937_64& random, const std::vector<int>& alphabets, int min_t,
                        int max_t) {
  const auto below = [&](int bound) { return static_cast<int>(random() % bound); };
  for (;;) {
    Spec spec;
    spec.q = alphabets[random() % alphabets.size()];
    spec.shape = {below(4) == 0 ? 1 : 1 + below(45), 1 + below(below(4) == 0 ? 300 : 45)};
    const auto [r1, r2] = spec.shape;
    if (r1 * r2 > 1100 || !splitting_field(spec.q, spec.shape)) continue;
    spec.t = min_t + below(max_t - min_t + 1);
    if (below(2) == 0) spec.tau = Point{below(r1), below(r2)};
    while (below(3) == 0) spec.zeros.push_back({below(r1), below(r2)});
    if (below(3) == 0) spec.data = Point{1 + below(r1), 1 + below(r2)};
    spec.big_endian = below(2) == 0;
    if (error_of([&] { Code{to_string(spec)}; }) == "(no error)") return to_string(spec);
  }
}

Sample::Sample(const Code& of, size_t size, uint64_t seed)
    : code(of),
      count(size),
      channel(stored_form(code), seed),
      messages(count * code.message_bytes()),
      sent(count * code.word_bytes()) {
  for (size_t k = 0; k < count; ++k) {
    const std::span message(&messages[k * code.message_bytes()], code.message_bytes());
    channel.randomize_message(message.data());
    if (k % 4 == 1) add_pattern(code, message, k / 4, seed);
  }
  Encoder(code).encode(messages, sent);
  received = sent;
}

std::vector<int32_t> Sample::crowded_positions(size_t how_many) {
  const CodeModel& model = model_of(code);
  std::vector<Point> cells;
  std::set<int32_t> positions;
  while (positions.size() < std::min(how_many, code.n())) {
    Point cell = model.cell(channel.below(code.n()));
    if (!cells.empty() && channel.below(2) == 0) cell.i = cells[channel.below(cells.size())].i;
    if (!cells.empty() && channel.below(2) == 0) cell.j = cells[channel.below(cells.size())].j;
    const int32_t position = model.position_table()[model.defining_set().torus().index(cell)];
    if (position >= 0 && positions.insert(position).second) cells.push_back(cell);
  }
  return {positions.begin(), positions.end()};
}

Results Sample::damage_all(int most) {
  const Packing packing = stored_form(code).packing();
  Results errors(count);
  for (size_t k = 0; k < count; ++k) {
    const bool equal_values = channel.below(2) == 0 && code.q() % 2 == 0;
    const auto positions =
        crowded_positions(std::max(channel.below(most + 1), channel.below(most + 1)));
    for (const int32_t position : positions) {
      equal_values ? packing.flip(word(k), position, 1) : channel.damage(word(k), position);
    }
    errors[k] = static_cast<int8_t>(positions.size());
  }
  return errors;
}

Decoded decode(const Code& code, const Options& options, Bytes words, const Bytes& erasures) {
  const size_t count = words.size() / code.word_bytes();
  Decoded decoded{std::move(words), Results(count, 99), std::vector<int32_t>(count * code.t(), 99)};
  Decoded plain = decoded;
  Decoder decoder(code, options);
  decoder.decode(decoded.words, decoded.results,
                 {.erasures = erasures, .positions = decoded.positions});
  decoder.decode(plain.words, plain.results, {.erasures = erasures});
  EXPECT_TRUE(plain.words == decoded.words && plain.results == decoded.results)
      << code.spec() << ": asking for positions changes the outcome";
  return decoded;
}

testing::AssertionResult keeps_promise(const Sample& sample, const Results& errors,
                                       const Decoded& decoded) {
  const Code& code = sample.code;
  const Packing packing = stored_form(code).packing();
  Bytes messages(sample.messages.size());
  Bytes codewords(sample.sent.size());
  code.extract_messages(decoded.words, messages);
  Encoder(code).encode(messages, codewords);

  for (size_t k = 0; k < sample.count; ++k) {
    const auto word = sample.slice(decoded.words, k);
    const auto is = [&](const Bytes& words) {
      return std::equal(word.begin(), word.end(), sample.slice(words, k).begin());
    };
    std::vector<int32_t> changed;
    for (int32_t position = 0; position < static_cast<int32_t>(code.n()); ++position) {
      const uint8_t* received = sample.slice(sample.received, k).data();
      if (packing.get(word.data(), position) != packing.get(received, position))
        changed.push_back(position);
    }
    const int8_t result = decoded.results[k];
    const bool right = errors[k] <= code.t() ? is(sample.sent) && result == errors[k]
                       : result == kFailed
                           ? is(sample.received)
                           : is(codewords) && result == std::ssize(changed) && result <= code.t();
    changed.resize(code.t(), -1);
    if (!right ||
        !std::equal(changed.begin(), changed.end(), decoded.positions.data() + k * code.t())) {
      return testing::AssertionFailure()
             << code.spec() << ": word " << k << " with " << int{errors[k]}
             << " errors has the result " << int{result};
    }
  }
  return testing::AssertionSuccess();
}

void EachBackend::SetUp() {
  for (const Backend* backend : all_backends()) {
    const auto reason = backend->name() == GetParam() ? backend->missing() : std::nullopt;
    if (reason) GTEST_SKIP() << *reason;
  }
}

std::vector<std::string> built_backends() {
  std::vector<std::string> names;
  for (const Backend* backend : all_backends()) names.emplace_back(backend->name());
  return names;
}

bool is_gpu(const std::string& backend) {
  return std::any_of(all_backends().begin(), all_backends().end(), [&](const Backend* built) {
    return built->name() == backend && built->has_device();
  });
}

std::vector<std::string> built_gpu_backends() {
  std::vector<std::string> names = built_backends();
  std::erase_if(names, std::not_fn(is_gpu));
  return names;
}

std::vector<std::string> built_cpu_backends() {
  std::vector<std::string> names = built_backends();
  std::erase_if(names, is_gpu);
  return names;
}

size_t distance(const Code& code, const uint8_t* first, const uint8_t* second) {
  const Packing packing = stored_form(code).packing();
  size_t count = 0;
  for (size_t k = 0; k < code.n(); ++k) count += packing.get(first, k) != packing.get(second, k);
  return count;
}

std::string name_of(const testing::TestParamInfo<std::string>& info) {
  std::string name = info.param;
  std::replace(name.begin(), name.end(), '-', '_');
  return name;
}

}  // namespace hyperbms::test
