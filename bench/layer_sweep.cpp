// What the thin layers cost: words of many lengths beside full ones, and libhyperbms_compat beside
// the library's own call on one word.
#include <dlfcn.h>
#include <fmt/format.h>

#include <algorithm>
#include <random>

#include "bench/loads.h"
#include "code/channel.h"
#include "hyperbms/hyperbms.h"

namespace hyperbms::bench {
namespace {

/// Codewords of bytes back to back, and a copy with t errors in each or none.
struct Packets {
  /// Messages have from `least` bytes to the code's own.
  Packets(const Code& code, Load load, size_t count, size_t least) : results(count) {
    std::mt19937 random(1);
    const size_t each = 8 / stored_form(code).packing().bits;
    std::vector<size_t> message_lengths;
    size_t bytes = 0;
    for (size_t k = 0; k < count; ++k) {
      const size_t own = least + random() % (code.message_bytes() - least + 1);
      message_lengths.push_back(own * each);
      lengths.push_back(own * each + code.n() - code.k());
      bytes += own;
    }
    std::vector<uint8_t> messages(bytes);
    std::generate(messages.begin(), messages.end(), std::ref(random));
    sent.resize(bytes + count * code.parity_bytes());
    Encoder(code).encode_ragged(messages, message_lengths, sent);
    received = sent;
    for (size_t k = 0, first = 0; load == Load::full && k < count;
         first += (lengths[k++] + each - 1) / each) {
      const size_t gap = lengths[k] / each / code.t();
      for (int error = 0; error < code.t(); ++error)
        received[first + error * gap + random() % gap] ^= 1U << random() % 8;
    }
  }

  template <class Decode>
  double seconds_for_a_word(Decode decode) {
    words = received;
    return seconds_of(decode) / static_cast<double>(results.size());
  }

  std::vector<size_t> lengths;
  std::vector<uint8_t> sent, received, words;
  std::vector<int8_t> results;
};

void time_ragged(benchmark::State& state, const Code& code, Load load, size_t count) {
  Packets ragged(code, load, count, 1), full(code, load, count, code.message_bytes());
  Decoder decoder(code);
  time_in_turns(
      state,
      [&] {
        return ragged.seconds_for_a_word(
            [&] { decoder.decode_ragged(ragged.words, ragged.lengths, ragged.results); });
      },
      [&] { return full.seconds_for_a_word([&] { decoder.decode(full.words, full.results); }); },
      [&] { return ragged.words == ragged.sent && full.words == full.sent; });
}

/// The benchmark links the real libfec under the same names, so the others are looked up.
template <class Function>
Function* compat(const char* name) {
  static void* const library = dlopen(HYPERBMS_COMPAT_LIBRARY, RTLD_NOW | RTLD_LOCAL);
  if (library == nullptr) throw std::runtime_error(dlerror());
  return reinterpret_cast<Function*>(dlsym(library, name));
}

/// Calls `correct(word)` on each word, in turns with hyperbms_decode.
template <class Correct>
void time_compat(benchmark::State& state, const std::string& spec, Load load, Correct correct) {
  const Code code(spec);
  const size_t count = 1024, bytes = code.word_bytes();
  Packets own(code, load, count, code.message_bytes()), peer = own;
  hyperbms_code* handle = nullptr;
  hyperbms_decoder* decoder = nullptr;
  hyperbms_code_create(spec.c_str(), &handle);
  hyperbms_decoder_create(handle, nullptr, &decoder);
  time_in_turns(
      state,
      [&] {
        return own.seconds_for_a_word([&] {
          for (size_t k = 0; k < count; ++k) correct(&own.words[k * bytes]);
        });
      },
      [&] {
        return peer.seconds_for_a_word([&] {
          for (size_t k = 0; k < count; ++k)
            hyperbms_decode(decoder, &peer.words[k * bytes], 1, &peer.results[k]);
        });
      },
      [&] { return own.words == own.sent && peer.words == peer.sent; });
  hyperbms_decoder_destroy(decoder);
  hyperbms_code_destroy(handle);
}

void time_libfec(benchmark::State& state, Load load, int n, int k, bool makes_handles) {
  auto* const init = compat<void*(int, int, int, int, int, int)>("init_rs_char");
  auto* const decode = compat<int(void*, uint8_t*, int*, int)>("decode_rs_char");
  auto* const free = compat<void(void*)>("free_rs_char");
  void* const shared = init(8, 0x11d, 1, 1, n - k, 255 - n);
  time_compat(state, fmt::format("rs n={} k={}", n, k), load, [=](uint8_t* word) {
    void* const rs = makes_handles ? init(8, 0x11d, 1, 1, n - k, 255 - n) : shared;
    decode(rs, word, nullptr, 0);
    if (makes_handles) free(rs);
  });
  free(shared);
}

void time_linux(benchmark::State& state, Load load, int t) {
  void* const bch = compat<void*(int, int, unsigned, bool)>("bch_init")(13, t, 0, false);
  auto* const decode = compat<int(void*, const uint8_t*, unsigned, const uint8_t*, const uint8_t*,
                                  const unsigned*, unsigned*)>("bch_decode");
  time_compat(state, fmt::format("bch m=13 t={} bytes=512", t), load, [=](uint8_t* word) {
    std::array<unsigned, 8> places;
    const int count = decode(bch, word, 512, word + 512, nullptr, nullptr, places.data());
    for (int k = 0; k < count; ++k) word[places[k] / 8] ^= 1U << places[k] % 8;
  });
  compat<void(void*)>("bch_free")(bch);
}

}  // namespace

void add_layer_sweep() {
  for (const Load load : {Load::clean, Load::full}) {
    for (const char* preset : {"rs255-223", "rs255-247", "rs n=64 k=60", "nand-bch4", "nand-bch8",
                               "bch m=8 t=2 bytes=24"}) {
      constexpr size_t count = 4096;
      add_turns(
          fmt::format("layers/ragged {}/{}/{} against full words", preset, name_of(load), count),
          [=](benchmark::State& state) { time_ragged(state, Code(preset), load, count); });
    }
    const auto add_compat = [&](const std::string& name, auto body) {
      add_turns(fmt::format("layers/{}/{}/1 against hyperbms_decode", name, name_of(load)),
                [=](benchmark::State& state) { body(state, load); });
    };
    for (const std::pair<int, int>& size : {std::pair(255, 223), {120, 110}, {32, 28}}) {
      add_compat(
          fmt::format("decode_rs_char ({},{})", size.first, size.second),
          [=](auto& state, Load its) { time_libfec(state, its, size.first, size.second, false); });
    }
    add_compat("the same (255,223) with a handle for each",
               [](auto& state, Load its) { time_libfec(state, its, 255, 223, true); });
    for (const int t : {4, 8})
      add_compat(fmt::format("bch_decode t={}", t),
                 [=](auto& state, Load its) { time_linux(state, its, t); });
  }
}

}  // namespace hyperbms::bench
