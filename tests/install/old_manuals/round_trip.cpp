#include <hyperbms/hyperbms.hpp>
#include <iostream>

int main() {
  const hyperbms::Code code("page4k");
  const size_t count = 1000;
  std::vector<uint8_t> pages(count * code.message_bytes(), 42);
  std::vector<uint8_t> words(count * code.word_bytes());
  hyperbms::Encoder(code).encode(pages, words);

  words[7] = words[100] = 0;           // two byte errors in the first word
  std::vector<int8_t> results(count);  // symbols changed, or hyperbms::kFailed
  hyperbms::Decoder decoder(code);     // keep it: it owns the scratch memory
  decoder.decode(words, results);

  std::cout << int{results[0]} << " errors corrected on " << decoder.backend() << "\n";
  return results[0] == 2 && words[7] == 42 ? 0 : 1;
}
