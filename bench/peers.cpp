
#include <algorithm>
#include <cstring>

#include "bench/codecs.h"

extern "C" {
#include <fec.h>

struct bch_control;
#define HYPERBMS_LINUX_BCH(suffix)                                                                \
  bch_control* bch_init_##suffix(int m, int t, unsigned polynomial, bool swap_bits);              \
  void bch_free_##suffix(bch_control*);                                                           \
  void bch_encode_##suffix(bch_control*, const uint8_t* data, unsigned length, uint8_t* ecc);     \
  int bch_decode_##suffix(bch_control*, const uint8_t* data, unsigned length, const uint8_t* ecc, \
                          const uint8_t* computed_ecc, const unsigned* syndromes,                 \
                          unsigned* errors);
HYPERBMS_LINUX_BCH(8_4)
HYPERBMS_LINUX_BCH(10_4)
HYPERBMS_LINUX_BCH(12_4)
HYPERBMS_LINUX_BCH(13_4)
HYPERBMS_LINUX_BCH(13_8)
HYPERBMS_LINUX_BCH(14_16)
HYPERBMS_LINUX_BCH(14_24)
HYPERBMS_LINUX_BCH(14_40)
HYPERBMS_LINUX_BCH(14_64)
}

namespace hyperbms::bench {
namespace {

template <auto kInit, auto kFree, auto kEncode, auto kDecode>
class LinuxBch final : public Codec {
 public:
  LinuxBch(int m, int t, size_t data_bytes)
      : size_{8 * data_bytes + static_cast<size_t>(m) * t, 8 * data_bytes, t, {1, true}},
        control_(kInit(m, t, 0, false), kFree) {}

  [[nodiscard]] Dimensions dimensions() const override { return size_; }

  void encode(const uint8_t* /*messages*/, uint8_t* words, size_t count) override {
    const size_t data = size_.message_bytes();
    for (; count > 0; --count, words += size_.word_bytes()) {
      std::memset(words + data, 0, size_.word_bytes() - data);
      kEncode(control_.get(), words, data, words + data);
    }
  }

  void decode(uint8_t* words, size_t count, int8_t* results, Marks /*marks*/) override {
    const size_t data = size_.message_bytes();
    unsigned errors[64];
    for (; count > 0; --count, words += size_.word_bytes()) {
      const int found =
          kDecode(control_.get(), words, data, words + data, nullptr, nullptr, errors);
      for (int k = 0; k < found; ++k) words[errors[k] / 8] ^= 1 << errors[k] % 8;
      *results++ = static_cast<int8_t>(found);
    }
  }

 private:
  Dimensions size_;
  std::unique_ptr<bch_control, void (*)(bch_control*)> control_;
};

#define HYPERBMS_MAKE_LINUX(m, t, data_bytes)                                                      \
  [] {                                                                                             \
    return std::make_unique<LinuxBch<bch_init_##m##_##t, bch_free_##m##_##t, bch_encode_##m##_##t, \
                                     bch_decode_##m##_##t>>(m, t, data_bytes);                     \
  }

class Libfec final : public Codec {
 public:
  Libfec(int n, int k, int first_root)
      : size_{static_cast<size_t>(n), static_cast<size_t>(k), (n - k) / 2, {8, true}},
        control_(init_rs_char(8, 0x11d, first_root, 1, n - k, 255 - n), free_rs_char) {}

  [[nodiscard]] Dimensions dimensions() const override { return size_; }

  void encode(const uint8_t* /*messages*/, uint8_t* words, size_t count) override {
    for (; count > 0; --count, words += size_.n)
      encode_rs_char(control_.get(), words, words + size_.k);
  }

  void decode(uint8_t* words, size_t count, int8_t* results, Marks marks) override {
    int erased[255];  // it writes the errors here too
    for (; count > 0; --count, words += size_.n, marks.positions += marks.each) {
      std::copy_n(marks.positions, marks.each, erased);
      *results++ = static_cast<int8_t>(
          decode_rs_char(control_.get(), words, marks.each > 0 ? erased : nullptr, marks.each));
    }
  }

 private:
  Dimensions size_;
  std::unique_ptr<void, void (*)(void*)> control_;
};

MakeCodec libfec(int n, int k, int first_root) {
  return [=] { return std::make_unique<Libfec>(n, k, first_root); };
}

}  // namespace

std::span<const Peer> peers() {
  static const Peer list[] = {
      {"bin225", "Linux-m8", HYPERBMS_MAKE_LINUX(8, 4, 27)},
      {"bin961", "Linux-m10", HYPERBMS_MAKE_LINUX(10, 4, 122)},
      {"bin3969", "Linux-m12", HYPERBMS_MAKE_LINUX(12, 4, 505)},
      {"sector512", "Linux-m13", HYPERBMS_MAKE_LINUX(13, 4, 512)},
      {"nand-bch4", "Linux-m13", HYPERBMS_MAKE_LINUX(13, 4, 512)},
      {"nand-bch8", "Linux-m13", HYPERBMS_MAKE_LINUX(13, 8, 512)},
      {"bch m=14 t=16 bytes=1024", "Linux-m14", HYPERBMS_MAKE_LINUX(14, 16, 1024)},
      {"bch m=14 t=24 bytes=1024", "Linux-m14", HYPERBMS_MAKE_LINUX(14, 24, 1024)},
      {"bch m=14 t=40 bytes=1024", "Linux-m14", HYPERBMS_MAKE_LINUX(14, 40, 1024)},
      {"bch m=14 t=64 bytes=1024", "Linux-m14", HYPERBMS_MAKE_LINUX(14, 64, 1024)},
      {"byte255", "libfec", libfec(255, 247, 1)},
      {"rs255-247", "libfec", libfec(255, 247, 1)},
      {"rs255-223", "libfec", libfec(255, 223, 1)},
      {"rs204-188", "libfec", libfec(204, 188, 0)},
      {"q=256 r=15x17 t=5", "libfec", libfec(255, 245, 1)},
      {"q=256 r=15x17 t=6", "libfec", libfec(255, 243, 1)},
      {"q=256 r=15x17 t=7", "libfec", libfec(255, 241, 1)},
      {"q=256 r=15x17 t=8", "libfec", libfec(255, 239, 1)},
      {"q=3 r=26x26 t=4", "Linux-m13", HYPERBMS_MAKE_LINUX(13, 4, 669)},
  };
  return list;
}

uint64_t plain_read(std::span<const uint8_t> bytes) {
  // Two vectors that every CPU has: a compiler keeps a wider one than its own in memory.
  using Block = uint64_t __attribute__((vector_size(16)));
  constexpr size_t kLine = 64;
  Block sums[2] = {};
  for (size_t offset = 0; offset + kLine <= bytes.size(); offset += kLine) {
    __builtin_prefetch(&bytes[std::min(offset + 4096, bytes.size() - 1)], 0, 2);
    for (size_t k = 0; k < kLine / sizeof(Block); ++k) {
      Block block;
      std::memcpy(&block, &bytes[offset + k * sizeof block], sizeof block);
      sums[k % 2] ^= block;
    }
  }
  return sums[0][0] ^ sums[0][1] ^ sums[1][0] ^ sums[1][1];
}

}  // namespace hyperbms::bench
