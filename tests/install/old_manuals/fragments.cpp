// The lines between "clang-format off" and "on" are those of a manual, as it printed them.
#include <algorithm>
#include <cassert>
#include <fstream>
#include <hyperbms/extract.hpp>
#include <hyperbms/frame.hpp>
#include <hyperbms/hyperbms.hpp>
#include <hyperbms/identify.hpp>
#include <hyperbms/protect.hpp>
#include <hyperbms/soft.hpp>
#include <iostream>
#include <iterator>

namespace {

using Bytes = std::vector<uint8_t>;
using Results = std::vector<int8_t>;

Bytes counting(size_t size) {
  Bytes bytes(size);
  for (size_t k = 0; k < size; ++k) bytes[k] = k % 251;
  return bytes;
}

Bytes codewords(const char* name, size_t count) {
  const hyperbms::Code code(name);
  Bytes words(count * code.word_bytes());
  hyperbms::Encoder(code).encode(counting(count * code.message_bytes()), words);
  return words;
}

Bytes contents(const char* name) {
  std::ifstream file(name, std::ios::binary);
  return {std::istreambuf_iterator<char>(file), {}};
}

void words_in_place() {
  const Bytes sent = codewords("rs255-223", 64);
  Bytes words = sent;
  Results results(64);
  words[300] ^= 1;
  // clang-format off
  hyperbms::Decoder decoder(hyperbms::Code("rs255-223"));
  decoder.decode(words, results);  // in place; a result is the symbols changed, or kFailed
  // clang-format on
  assert(words == sent && results[0] == 0 && results[1] == 1);
}

/// Pages with their parity apart, of which the last has an error, and a stripe with two rows lost.
struct PagesAndStripe {
  PagesAndStripe() {
    hyperbms::Encoder(hyperbms::Code("page4k"))
        .encode_parity(hyperbms::View{pages}, hyperbms::View{spare, 128}, 64);
    pages.back() ^= 1;
    const Bytes words = codewords("rs255-247", 64);
    for (size_t k = 0; k < words.size(); ++k) whole_stripe[k % 255 * 64 + k / 255] = words[k];
    stripe = whole_stripe;
    for (const int row : {3, 200}) std::fill_n(&stripe[row * 64], 64, 0xff);
  }

  [[nodiscard]] bool is_restored() const {
    return pages == counting(pages.size()) && stripe == whole_stripe && results == Results(64, 2);
  }

  /// The first manual left out the namespace, and gave one decoder to both calls.
  void decode_as_in_the_first_manual() {
    using hyperbms::Layout, hyperbms::View;
    hyperbms::Decoder decoder(hyperbms::Code("page4k"));
    // clang-format off
    decoder.decode(View{pages}, View{spare, 128}, results);
    // clang-format on
    decoder = hyperbms::Decoder(hyperbms::Code("rs255-247"));
    // clang-format off
    std::vector<uint8_t> lost(255);
    lost[3] = lost[200] = 1;
    decoder.decode(View{stripe, 0, Layout::interleaved}, results, {.erasures = lost});
    // clang-format on
  }

  void decode_as_in_later_manuals() {
    // clang-format off
    hyperbms::Decoder decoder(hyperbms::Code("page4k"));
    decoder.decode(hyperbms::View{pages}, hyperbms::View{spare, 128}, results);

    std::vector<uint8_t> lost(255);
    lost[3] = lost[200] = 1;
    hyperbms::Decoder(hyperbms::Code("rs255-247"))
        .decode({stripe, 0, hyperbms::Layout::interleaved}, results, {.erasures = lost});
    // clang-format on
  }

  Bytes pages = counting(64 * 4096), spare = Bytes(64 * 128);
  Bytes whole_stripe = Bytes(255 * 64), stripe;
  Results results = Results(64);
};

void views() {
  PagesAndStripe first, later;
  first.decode_as_in_the_first_manual();
  later.decode_as_in_later_manuals();
  assert(first.is_restored() && later.is_restored());
}

void shards_on_disks() {
  Results results;
  // clang-format off
  const hyperbms::Code code("rs n=14 k=10");
  std::vector<std::vector<uint8_t>> disks(14, std::vector<uint8_t>(4096, 7));
  std::vector<uint8_t*> shards;
  for (auto& disk : disks) shards.push_back(disk.data());
  hyperbms::Encoder(code).encode_shards(shards, 4096);
  // clang-format on
  const auto written = disks;
  for (const int disk : {2, 11}) {
    for (uint8_t& byte : disks[disk]) byte ^= 0x55;
  }
  // clang-format off
  std::vector<uint8_t> lost(14);
  lost[2] = lost[11] = 1;
  results.resize(4096);  // one for each column
  hyperbms::Decoder(code).decode_shards(shards, results, lost);
  // clang-format on
  assert(disks == written && results == Results(4096, 2));
}

void settings() {
  // clang-format off
  hyperbms::Decoder decoder(hyperbms::Code("page4k"), {}, "threads=all max_corrections=2");
  // clang-format on
  Bytes words = codewords("page4k", 2);
  for (const size_t at : {0, 1, 5000, 5001, 5002}) words[at] ^= 1;
  Results results(2);
  decoder.decode(words, results);
  assert(results[0] == 2 && results[1] == hyperbms::kFailed);
}

void frames() {
  Bytes sent(4 * 2112);
  hyperbms::FrameEncoder(hyperbms::Frame("nand-linux-2k")).encode(counting(4 * 2048), sent);
  Bytes dump = sent;
  Results results;
  dump[600] ^= 1;
  // clang-format off
  const hyperbms::Frame page("nand-linux-2k");
  results.resize(dump.size() / page.bytes() * page.words());
  hyperbms::FrameDecoder(page).decode(dump, results);
  // clang-format on
  assert(dump == sent && results[0] == 0 && results[1] == 1);
}

void soft_values() {
  Bytes words(64 * 255, 0xff);
  Results results(1, hyperbms::kFailed);
  // clang-format off
  hyperbms::SoftDecoder decoder(hyperbms::Code("rs255-223"), {}, "chase=6");
  std::vector<int8_t> values(64 * decoder.values_each(), 32);
  // clang-format on
  values[9] = -3;
  // clang-format off
  results.resize(64);
  decoder.decode(values, words, results);
  // clang-format on
  assert(words == Bytes(64 * 255) && results[0] == 1 && results[1] == 0);
}

int dumps_and_files() {
  const Bytes backup = contents("backup.tar");
  // clang-format off
  const hyperbms::Extraction chip = hyperbms::extract_file({"dump.bin"}, "image.bin", {.skip_bad = true});
  if (!chip.is_whole()) std::cerr << chip.report;

  const hyperbms::Identification found = hyperbms::identify_file("dump.bin", 2112);
  std::cout << (found.found() ? found.code + "\n" + found.frame + "\n" : found.report);

  hyperbms::protect_file("backup.tar", "backup.hbms");
  if (!hyperbms::recover_file("backup.hbms", "backup.tar").is_whole()) return 1;
  // clang-format on
  assert(contents("image.bin").size() == contents("dump.bin").size() / 2112 * 2048);
  assert(found.code.starts_with("bch m=13 t=8"));
  assert(!backup.empty() && contents("backup.tar") == backup);
  return 0;
}

}  // namespace

int main() {
  words_in_place();
  views();
  shards_on_disks();
  settings();
  frames();
  soft_values();
  return dumps_and_files();
}
