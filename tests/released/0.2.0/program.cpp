// Takes back every struct that the C++ API gained in 0.2.0, and reads its last field, which is
// where a change of layout would show.
#include <cstdio>
#include <cstdlib>
#include <hyperbms/identify.hpp>
#include <hyperbms/protect.hpp>
#include <random>

#define CHECK(claim)                                \
  if (!(claim)) {                                   \
    std::printf("line %d: %s\n", __LINE__, #claim); \
    std::exit(1);                                   \
  }

using namespace hyperbms;

int main() {
  const Frame frame("nand-linux-2k");
  std::vector<uint8_t> data(64 * frame.payload_bytes()), dump(64 * frame.bytes()), back;
  std::mt19937 random(1);
  for (uint8_t& byte : data) byte = static_cast<uint8_t>(random());
  FrameEncoder(frame, {}, "threads=2").encode(data, dump);
  dump[5] ^= 6;

  // The pages are those that the search held back, a third of them.
  const Identification found = identify(dump, frame.bytes());
  CHECK(found.found() && found.pages == 21 && found.most_errors == 2 && !found.report.empty());
  std::vector<int8_t> results(64 * frame.words());
  FrameDecoder(Frame(found.frame, Code(found.code))).decode(dump, results);
  CHECK(results[0] == 2 && !frame_presets().empty());

  std::vector<uint8_t> stored = protect(data);
  stored[5000] ^= 1;
  const Recovery recovery = recover(stored, back);
  CHECK(back == data && recovery.damaged_sectors == 1 && recovery.lost.empty() && recovery.has_end);
  CHECK(Decoder(frame.code(), {}, "backend=reference").backend() == "reference");
}
