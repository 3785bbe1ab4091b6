// The paper's example, and the vectors in tests/vectors.
#include <filesystem>
#include <fstream>

#include "code/scalar_word.h"
#include "decode/reference_solver.h"
#include "tests/support/words.h"
#include "tools/formats/item_reader.h"

namespace hyperbms::test {
namespace {

HYPERBMS_TEST_EACH_BACKEND(KnownAnswers);

TEST(PapersExample, TableAndEveryRowOfTheTrace) {
  const Code code("bin75");
  const Field& field = model_of(code).field();
  Bytes word(code.word_bytes());
  for (const int position : {1, 32}) model_of(code).packing().flip(word.data(), position, 1);
  std::vector<Element> syndrome(model_of(code).checks().size());
  compute_syndrome(model_of(code), {model_of(code).placement(Form::whole), Record{{word.data()}}},
                   syndrome);

  ReferenceSolver solver(model_of(code), Order::lex);
  std::vector<std::string> rows;
  const auto errors = solver.explain(syndrome, {}, [&](Point l, std::span<const Vote> /*votes*/) {
    const ReferenceBms& bms = solver.bms();
    std::string row =
        std::to_string(l.i) + std::to_string(l.j) + " u " + field.to_string(bms.syndrome_at(l));
    for (const Polynomial& f : bms.minimal_set()) row += " F " + to_string(field, f);
    for (const Auxiliary& g : bms.auxiliaries()) row += " G " + to_string(field, g.polynomial);
    rows.push_back(row + " rows " + std::to_string(bms.footprint().row_length(0)) +
                   std::to_string(bms.footprint().row_length(1)));
  });
  EXPECT_EQ(rows, (std::vector<std::string>{
                      "00 u a^4 F X1 F X2 G 1 rows 10", "01 u a^2 F X1 F X2 + a^13 G 1 rows 10",
                      "02 u 0 F X1 F X2^2 + a^13*X2 + a^11 G X2 + a^13 rows 20",
                      "03 u a^5 F X1 F X2^2 + a^5*X2 + a^3 G X2 + a^13 rows 20",
                      "10 u a^14 F X1 + a^6*X2 + a^2 F X2^2 + a^5*X2 + a^3 G X2 + a^13 rows 20",
                      "11 u a^9 F X1 + a^8*X2 + a^7 F X2^2 + a^5*X2 + a^3 G X2 + a^13 rows 20",
                      "20 u a^3 F X1 + a^8*X2 + a^7 F X2^2 + a^5*X2 + a^3 G X2 + a^13 rows 20",
                      "30 u a^2 F X1 + a^8*X2 + a^7 F X2^2 + a^5*X2 + a^3 G X2 + a^13 rows 20"}));
  ASSERT_TRUE(errors && errors->size() == 2);
  EXPECT_EQ((*errors)[0].position, 1);
  EXPECT_EQ((*errors)[1].position, 32);
}

Bytes read_vector(const std::string& path, const Code& code, size_t count) {
  const Bytes bytes = read_file(path);
  MemorySource source(bytes);
  const Format format = path.ends_with("txt") ? Format::text : Format::raw;
  Bytes words((count + 1) * code.word_bytes());
  EXPECT_EQ(make_reader(format, source, {"word", code.n(), code.q(), model_of(code).packing()})
                ->read(words, {}),
            count);
  words.resize(count * code.word_bytes());
  return words;
}

TEST_P(KnownAnswers, DecodeAndEncode) {
  const std::string folder = data_path("vectors/");
  std::ifstream index(folder + "index.tsv");
  std::string name, spec, count;
  std::getline(index, name);
  int files = 0;
  while (std::getline(index, name, '\t') && std::getline(index, spec, '\t') &&
         std::getline(index, count)) {
    const Code code(spec);
    const bool is_served = code.q() % 2 == 0 || !is_gpu(GetParam());
    for (const char* extension : {".txt", ".bin"}) {
      const auto path = [&](const char* kind) {
        return std::string(folder).append(name).append(kind).append(extension);
      };
      if (!std::filesystem::exists(path(".sent"))) continue;
      ++files;
      const Bytes sent = read_vector(path(".sent"), code, std::stoul(count));
      const Bytes received = read_vector(path(".received"), code, std::stoul(count));
      EXPECT_TRUE(
          decode(code, is_served ? options() : Options{.order = Order::graded}, received).words ==
          sent)
          << name;

      Bytes messages(std::stoul(count) * code.message_bytes());
      Bytes encoded(sent.size());
      code.extract_messages(sent, messages);
      Encoder(code, is_served ? options() : Options{}).encode(messages, encoded);
      EXPECT_TRUE(encoded == sent) << name;
    }
  }
  EXPECT_EQ(files, 19);
}

}  // namespace
}  // namespace hyperbms::test
