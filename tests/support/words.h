// Random codes, words and damage for the tests.
#pragma once

#include <gtest/gtest.h>

#include <string>
#include <vector>

#include "code/channel.h"
#include "code/code_model.h"
#include "hyperbms/hyperbms.hpp"

namespace hyperbms::test {

using Bytes = std::vector<uint8_t>;
using Results = std::vector<int8_t>;

/// The path of a file of the tests: in the source, or where HYPERBMS_TEST_DIR says.
std::string data_path(const std::string& name);
Bytes read_file(const std::string& path);

/// Specs in characteristic 2 that between them take every path of the vector backends.
std::vector<std::string> binary_field_specs();

/// A valid random spec with at most about 1000 symbols.
std::string random_spec(std::mt19937_64& random, const std::vector<int>& alphabets, int min_t,
                        int max_t);

/// Codewords, and a copy of them to damage. Their messages are random, but a quarter of them have a
/// long run of ff or of 00, text or repeats.
class Sample {
 public:
  Sample(const Code& of, size_t size, uint64_t seed = 1);

  [[nodiscard]] uint8_t* word(size_t index) { return &received[index * code.word_bytes()]; }
  [[nodiscard]] std::span<const uint8_t> slice(const Bytes& words, size_t index) const {
    return std::span(words).subspan(index * code.word_bytes(), code.word_bytes());
  }

  /// Distinct positions, mostly in a few rows and columns, so that syndromes cancel.
  std::vector<int32_t> crowded_positions(size_t how_many);
  /// Gives every word from 0 to `most` crowded errors, often of equal value; returns their numbers.
  Results damage_all(int most);

  Code code;
  size_t count;
  Channel channel;
  Bytes messages;
  Bytes sent;
  Bytes received;
};

struct Decoded {
  Bytes words;
  Results results;
  std::vector<int32_t> positions;

  friend bool operator==(const Decoded&, const Decoded&) = default;
};

/// Decodes with positions and without, which are separate paths, and expects the same of both.
Decoded decode(const Code& code, const Options& options, Bytes words, const Bytes& erasures = {});

/// The promise of the decoder, checked with nothing but the encoder: a word with at most t errors
/// is the one sent; any other is untouched, or a codeword as near as its result says.
testing::AssertionResult keeps_promise(const Sample& sample, const Results& errors,
                                       const Decoded& decoded);

/// The symbols in which two packed words differ.
size_t distance(const Code& code, const uint8_t* first, const uint8_t* second);

/// Runs a test on each backend of the build, and skips those that cannot run here.
class EachBackend : public testing::TestWithParam<std::string> {
 protected:
  void SetUp() override;
  [[nodiscard]] static Options options() { return {.backend = GetParam()}; }
};

std::vector<std::string> built_backends();
bool is_gpu(const std::string& backend);
std::vector<std::string> built_gpu_backends();
std::vector<std::string> built_cpu_backends();
std::string name_of(const testing::TestParamInfo<std::string>& info);

/// The message of the Error that `call` throws, or a note that it threw none.
template <class Call>
std::string error_of(Call call) {
  try {
    call();
  } catch (const Error& error) {
    return error.what();
  }
  return "(no error)";
}

}  // namespace hyperbms::test

#define HYPERBMS_TEST_EACH_BACKEND(suite) \
  struct suite : EachBackend {};          \
  INSTANTIATE_TEST_SUITE_P(On, suite, testing::ValuesIn(built_backends()), name_of)
#define HYPERBMS_TEST_EACH_CPU_BACKEND(suite) \
  struct suite : EachBackend {};              \
  INSTANTIATE_TEST_SUITE_P(On, suite, testing::ValuesIn(built_cpu_backends()), name_of)
