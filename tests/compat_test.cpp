// libhyperbms_compat beside the real libfec, and its BCH beside a Code. tests/python/test_compat.py
// has it beside Linux's, and test_relinking.py links programs to each of the three libraries. These
// also run under ThreadSanitizer.
#include <dlfcn.h>
#include <linux/bch.h>
#include <rs.h>

#include <future>
#include <numeric>

#include "compat/core.h"
#include "tests/support/words.h"

extern "C" int hyperbms_original_decode_rs_8(unsigned char* data, int* positions, int erasures,
                                             int pad);

namespace hyperbms::test {
namespace {

namespace core = compat::core;

/// The decoders as libhyperbms_compat_debian calls them.
int debian_char(void* rs, uint8_t* data, int* at, int count) {
  return core::decode_rs(rs, data, at, count, core::Dialect::debian);
}
int debian_int(void* rs, unsigned* data, int* at, int count) {
  return core::decode_rs(rs, data, at, count, core::Dialect::debian);
}
int debian_8(uint8_t* data, int* at, int count, int pad) {
  return core::decode_ccsds(core::Basis::conventional, data, at, count, pad, core::Dialect::debian);
}
int debian_ccsds(uint8_t* data, int* at, int count, int pad) {
  return core::decode_ccsds(core::Basis::dual, data, at, count, pad, core::Dialect::debian);
}

/// The function of the real libfec that has the name and the type of one of ours.
template <class Function>
Function* real(Function* /*ours*/, const char* name) {
  static void* const library = dlopen("libfec.so.0", RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) throw std::runtime_error("libfec is not installed");
  return reinterpret_cast<Function*>(dlsym(library, name));
}
#define REAL(function) real(function, #function)

template <class Unit>
struct FecCalls {
  std::function<void(Unit*, Unit*)> encode;
  std::function<int(Unit*, int*, int)> decode;
};

/// Within the code's reach all that a caller sees is the same. Past it, ours gives a codeword or
/// changes nothing.
template <class Unit>
void expect_alike(const FecCalls<Unit>& ours, const FecCalls<Unit>& theirs, int bits, int n,
                  int roots, int rounds) {
  std::mt19937 random(n);
  std::vector<int> places(n);
  std::iota(places.begin(), places.end(), 0);
  for (int round = 0; round < rounds; ++round) {
    std::vector<Unit> sent(n);
    for (Unit& symbol : sent) symbol = random() % (1U << bits);
    std::vector<Unit> word = sent;
    ours.encode(word.data(), &word[n - roots]);
    theirs.encode(sent.data(), &sent[n - roots]);
    ASSERT_EQ(word, sent);

    std::shuffle(places.begin(), places.end(), random);
    const int erased = round % 2 * (random() % (roots + 1)),
              errors = std::min<int>(random() % ((roots - erased) / 2 + 2), n - erased);
    for (int k = 0; k < erased + errors; ++k)
      word[places[k]] ^= k < erased ? random() % 3 : 1 + random() % ((1U << bits) - 1);
    std::vector<int> own(places.begin(), places.begin() + roots), other = own;
    std::vector<Unit> received = word;
    const int result = ours.decode(word.data(), round % 4 == 0 ? nullptr : own.data(), erased);
    if (2 * errors + erased > roots) {
      ASSERT_TRUE(result < 0 ? word == received : theirs.decode(word.data(), nullptr, 0) == 0);
      continue;
    }
    ASSERT_EQ(result,
              theirs.decode(received.data(), round % 4 == 0 ? nullptr : other.data(), erased));
    ASSERT_EQ(word, sent);
    ASSERT_EQ(own, other);
  }
}

FecCalls<uint8_t> calls_of(void* rs, decltype(encode_rs_char)* encode,
                           decltype(decode_rs_char)* decode) {
  return {[=](uint8_t* data, uint8_t* parity) { encode(rs, data, parity); },
          [=](uint8_t* data, int* at, int count) { return decode(rs, data, at, count); }};
}

TEST(Compat, HandlesAreThoseOfLibfec) {
  for (const auto& [bits, polynomial, first, prim, roots, pad] :
       std::initializer_list<std::array<int, 6>>{{8, 0x11d, 0, 1, 10, 135},
                                                 {8, 0x187, 120, 1, 12, 225},
                                                 {8, 0x87, 112, 11, 7, 0},
                                                 {4, 0x13, 1, 2, 4, 3},
                                                 {6, 0x43, 1, 1, 12, 39},
                                                 {2, 7, 1, 1, 2, 0},
                                                 {10, 0x409, 0, 1, 14, 495},
                                                 {16, 0x1100b, 1, 1, 6, 65500}}) {
    SCOPED_TRACE(bits);
    // Enough rounds for a length to get tables of its own.
    const int n = (1 << bits) - 1 - pad, rounds = 200;
    void *own = init_rs_int(bits, polynomial, first, prim, roots, pad),
         *other = REAL(init_rs_int)(bits, polynomial, first, prim, roots, pad);
    expect_alike<unsigned>(
        {std::bind_front(encode_rs_int, own), std::bind_front(debian_int, own)},
        {std::bind_front(REAL(encode_rs_int), other), std::bind_front(REAL(decode_rs_int), other)},
        bits, n, roots, rounds);
    free_rs_int(own), REAL(free_rs_int)(other);
    own = init_rs_char(bits, polynomial, first, prim, roots, pad),
    other = REAL(init_rs_char)(bits, polynomial, first, prim, roots, pad);
    ASSERT_EQ(own == nullptr, other == nullptr);
    if (own == nullptr) continue;
    expect_alike(calls_of(own, encode_rs_char, debian_char),
                 calls_of(other, REAL(encode_rs_char), REAL(decode_rs_char)), bits, n, roots,
                 rounds);
    free_rs_char(own), REAL(free_rs_char)(other);
  }
  for (const auto& [polynomial, first, prim, roots, pad] :
       std::initializer_list<std::array<int, 5>>{{0x11c, 0, 1, 4, 0},
                                                 {0x11d, 256, 1, 4, 0},
                                                 {0x11d, 0, 0, 4, 0},
                                                 {0x11d, 0, 1, -1, 0},
                                                 {0x11d, 0, 1, 4, 251}}) {
    EXPECT_EQ(init_rs_char(8, polynomial, first, prim, roots, pad), nullptr);
    EXPECT_EQ(REAL(init_rs_char)(8, polynomial, first, prim, roots, pad), nullptr);
  }
}

/// libfec's calls for the dual basis go through those for the other by name, and so would reach
/// ours. These do the same with its own tables, on whole words of n bytes.
FecCalls<uint8_t> in_dual_basis(const FecCalls<uint8_t>& calls, int n) {
  const auto convert = [n](const uint8_t* table, uint8_t* word) {
    for (uint8_t& byte : std::span(word, n)) byte = table[byte];
  };
  return {[=](uint8_t* word, uint8_t* parity) {
            convert(REAL(Tal1tab), word);
            calls.encode(word, parity);
            convert(REAL(Taltab), word);
          },
          [=](uint8_t* word, int* at, int count) {
            convert(REAL(Tal1tab), word);
            const int result = calls.decode(word, at, count);
            convert(REAL(Taltab), word);
            return result;
          }};
}

TEST(Compat, CcsdsTakesAPadWithEachCall) {
  for (const int pad : {0, 1, 100, 222}) {
    const auto calls = [pad](auto* encode, auto* decode) {
      return FecCalls<uint8_t>{
          [=](uint8_t* data, uint8_t* parity) { encode(data, parity, pad); },
          [=](uint8_t* data, int* at, int count) { return decode(data, at, count, pad); }};
    };
    expect_alike(calls(encode_rs_8, debian_8), calls(REAL(encode_rs_8), REAL(decode_rs_8)), 8,
                 255 - pad, 32, 30);
    expect_alike(calls(encode_rs_ccsds, debian_ccsds),
                 in_dual_basis(calls(REAL(encode_rs_8), REAL(decode_rs_8)), 255 - pad), 8,
                 255 - pad, 32, 30);
  }
}

TEST(Compat, TheTablesOfTheDualBasisAreThoseOfLibfec) {
  EXPECT_TRUE(std::ranges::equal(Taltab, std::span(REAL(Taltab), 256)));
  EXPECT_TRUE(std::ranges::equal(Tal1tab, std::span(REAL(Tal1tab), 256)));
}

TEST(Compat, TheOriginalDialectCountsThePaddingAndEveryErasure) {
  Bytes word(235);
  word[7] = 5, word[50] = 2;
  std::vector<int> positions{23, 27, 0};
  ASSERT_EQ(hyperbms_original_decode_rs_8(word.data(), positions.data(), 2, 20), 3);
  EXPECT_EQ(positions, (std::vector{23, 70, 27}));
  EXPECT_EQ(word, Bytes(235));
}

TEST(Compat, ACorrectionInThePaddingOrABadErasureFails) {
  Bytes word(255);
  word[0] = 1;
  encode_rs_8(word.data(), &word[223], 0);
  const Bytes before = word;
  int outside = 254;
  EXPECT_EQ(decode_rs_8(&word[1], nullptr, 0, 1), -1);
  EXPECT_EQ(debian_8(&word[1], &outside, 1, 1), -1);
  EXPECT_EQ(decode_rs_8(word.data(), nullptr, 0, 223), -1);
  EXPECT_EQ(word, before);
}

TEST(Compat, ThreadsShareOneHandleAndMakeOneForEachPacket) {
  void* const shared = init_rs_char(8, 0x11d, 0, 1, 8, 200);
  std::vector<std::future<bool>> threads(4);
  for (size_t thread = 0; thread < threads.size(); ++thread) {
    threads[thread] = std::async(std::launch::async, [=] {
      bool is_right = true;
      for (int packet = 0; packet < 400; ++packet) {
        const int pad = packet % 2 == 0 ? 200 : packet % 199;
        void* const rs = pad == 200 ? shared : init_rs_char(8, 0x11d, 0, 1, 8, pad);
        Bytes sent(255 - pad, packet + thread);
        encode_rs_char(rs, sent.data(), &sent[247 - pad]);
        Bytes word = sent;
        word[thread] ^= 1, word[20] ^= 9;
        is_right &= decode_rs_char(rs, word.data(), nullptr, 0) == 2 && word == sent;
        if (rs != shared) free_rs_char(rs);
      }
      return is_right;
    });
  }
  for (auto& thread : threads) EXPECT_TRUE(thread.get());
  free_rs_char(shared);
}

TEST(Compat, ThreadsShareOneHandleOfBch) {
  bch_control* const bch = bch_init(13, 4, 0, false);
  std::vector<std::future<bool>> threads(4);
  for (size_t thread = 0; thread < threads.size(); ++thread) {
    threads[thread] = std::async(std::launch::async, [=] {
      bool is_right = true;
      for (size_t byte = 0; byte < 400; ++byte) {
        Bytes word(519);
        word[byte] = 1U << thread;
        std::array<unsigned, 4> places{};
        is_right &=
            bch_decode(bch, word.data(), 512, &word[512], nullptr, nullptr, places.data()) == 1 &&
            places[0] == 8 * byte + thread;
      }
      return is_right;
    });
  }
  for (auto& thread : threads) EXPECT_TRUE(thread.get());
  bch_free(bch);
}

TEST(Compat, BchFindsErrorsInEveryFormAndAccumulatesParity) {
  bch_control* const bch = bch_init(13, 4, 0, false);
  Sample sample(Code("nand-bch4"), 150);
  for (size_t k = 0; k < sample.count; ++k) {
    uint8_t* const word = sample.word(k);
    Bytes parity(bch->ecc_bytes);
    bch_encode(bch, word, k, parity.data());
    bch_encode(bch, word + k, 512 - k, parity.data());
    ASSERT_TRUE(std::equal(parity.begin(), parity.end(), word + 512));
    sample.channel.add_errors(word, k % 5);
    std::fill(parity.begin(), parity.end(), 0);
    bch_encode(bch, word, 512, parity.data());
    std::array<unsigned, 4> places{};
    ASSERT_EQ(bch_decode(bch, k % 2 == 0 ? word : nullptr, 512, word + 512,
                         k % 2 == 0 ? nullptr : parity.data(), nullptr, places.data()),
              k % 5);
    for (size_t error = 0; error < k % 5; ++error)
      word[places[error] / 8] ^= 1U << places[error] % 8;
  }
  EXPECT_EQ(sample.received, sample.sent);
  std::array<unsigned, 8> values{1, 2}, places{};
  EXPECT_EQ(bch_decode(bch, nullptr, 512, nullptr, nullptr, values.data(), places.data()),
            -EBADMSG);
  EXPECT_EQ(bch_decode(bch, nullptr, 512, nullptr, nullptr, nullptr, places.data()), -EINVAL);
  EXPECT_EQ(bch_decode(bch, sample.word(0), 1018, sample.word(0), nullptr, nullptr, places.data()),
            -EINVAL);
  bch_free(bch);
}

}  // namespace
}  // namespace hyperbms::test
