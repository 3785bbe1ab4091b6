// libfec's calls. Its arrays have a symbol in each entry, so only a word of bytes at a length that
// has tables of its own is decoded where it lies, and any other as a packed copy.
#include <fmt/format.h>

#include <algorithm>
#include <cstdio>
#include <cstring>
#include <numeric>
#include <utility>

#include "compat/core.h"
#include "compat/family.h"

namespace hyperbms::compat {
namespace {

using core::Basis, core::Dialect;

constexpr size_t kMaxRoots = 255;
/// In a mask of erasures, this marks one that is in the list for the caller already.
constexpr uint8_t kListed = 2;

struct ReedSolomon {
  Family* family;  // null if there is no parity
  int units, prim, roots, pad;
  std::shared_ptr<Family> owner{};

  [[nodiscard]] size_t k() const { return units - roots - pad; }
};

template <bool kIsDual>
ReedSolomon ccsds(int pad) {
  static Family* const family = new Family(
      {std::string("rs m=8 poly=0x187 first=112 prim=11") + (kIsDual ? " basis=dual" : ""), 32,
       223});
  return {family, 255, 11, 32, pad};
}

ReedSolomon ccsds(Basis basis, int pad) {
  return basis == Basis::dual ? ccsds<true>(pad) : ccsds<false>(pad);
}

/// Packs some symbols as the last of an item of `length`.
template <class Unit>
const uint8_t* pack(const ReedSolomon& rs, Packing packing, const Unit* __restrict symbols,
                    size_t count, size_t length, std::vector<uint8_t>& item) {
  if constexpr (sizeof(Unit) == 1) {
    if (rs.units == 255 && count == length) return symbols;
  }
  const unsigned mask = rs.units;
  const size_t start = length - count;
  uint8_t* __restrict const bytes = item.data();
  std::fill_n(bytes, packing.bits < 8 ? item.size() : packing.bytes(start), 0);
  if (packing.bits == 8) {
    for (size_t k = 0; k < count; ++k) bytes[start + k] = static_cast<uint8_t>(symbols[k] & mask);
  } else if (packing.bits == 16) {
    for (size_t k = 0; k < count; ++k) {
      const auto symbol = static_cast<uint16_t>(symbols[k] & mask);
      const auto swapped = static_cast<uint16_t>(symbol << 8 | symbol >> 8);
      std::memcpy(bytes + 2 * (start + k), &swapped, sizeof swapped);
    }
  } else {
    for (size_t k = 0; k < count; ++k) packing.flip(bytes, start + k, symbols[k] & mask);
  }
  return bytes;
}

template <class Unit>
void encode(const ReedSolomon& rs, const Unit* data, Unit* parity) {
  if (rs.roots == 0) return;
  rs.family->with_coder(rs.k(), [&](Coder& coder) {
    const Packing packing = coder.packing;
    const uint8_t* const message = pack(rs, packing, data, rs.k(), coder.k, coder.message_copy);
    if constexpr (sizeof(Unit) == 1) {
      if (packing.bits == 8) return coder.encode(message, parity);
    }
    coder.encode(message, coder.parity_copy.data());
    for (int k = 0; k < rs.roots; ++k)
      parity[k] = static_cast<Unit>(packing.get(coder.parity_copy.data(), k));
  });
}

/// libfec lists positions in the order in which its search meets their roots.
void sort_as_found(const ReedSolomon& rs, std::span<int> positions, int origin) {
  const auto step = [&](int at) {
    return static_cast<unsigned>(at - origin + rs.pad + 1) * rs.prim % rs.units - 1U;
  };
  std::array<uint32_t, kMaxRoots> keys;
  for (size_t k = 0; k < positions.size(); ++k) keys[k] = step(positions[k]) << 16 | positions[k];
  std::sort(keys.begin(), keys.begin() + positions.size());
  for (size_t k = 0; k < positions.size(); ++k) positions[k] = static_cast<int>(keys[k] & 0xffff);
}

template <class Unit>
[[gnu::noinline]] int correct(const ReedSolomon& rs, Coder& coder, Unit* data, int* positions,
                              int erasures, Dialect dialect) {
  const int origin = dialect == Dialect::karn ? rs.pad : 0;
  if (erasures > rs.roots || (erasures > 0 && positions == nullptr)) return -1;
  std::vector<uint8_t>& mask = coder.erasure_mask;
  mask.assign(erasures > 0 ? coder.n : 0, 0);
  for (int k = 0; k < erasures; ++k) {
    if (positions[k] < 0 || positions[k] >= origin + rs.units - rs.pad) return -1;
    // Padding is known, even if the caller says that it is erased.
    if (positions[k] >= origin) mask[positions[k] - origin] = 1;
  }

  const auto errata = coder.solve(coder.k - rs.k(), mask);
  if (!errata) return -1;
  for (const Erratum& erratum : *errata)
    data[erratum.position] ^= static_cast<Unit>(erratum.change);
  if (positions == nullptr) return static_cast<int>(errata->size());

  // Debian's lists the symbols that changed. Karn's lists the erased ones even if they were right.
  size_t count = 0;
  for (int k = 0; dialect == Dialect::karn && k < erasures; ++k) {
    const int at = positions[k];
    if (at >= origin && std::exchange(mask[at - origin], kListed) != kListed)
      positions[count++] = at;
  }
  for (const Erratum& erratum : *errata) {
    if (mask.empty() || mask[erratum.position] != kListed)
      positions[count++] = erratum.position + origin;
  }
  sort_as_found(rs, {positions, count}, origin);
  return static_cast<int>(count);
}

/// Either guess would have some programs repair the wrong symbols, and report success.
[[gnu::cold]] int refuse_positions() {
  static std::atomic<bool> has_said = false;
  if (!has_said.exchange(true)) {
    std::fputs(
        "libhyperbms_compat: decoding with padding and eras_pos fails, since the two libfecs count "
        "positions differently. Link one of these instead:\n"
        "  libhyperbms_compat_debian  counts from the first stored symbol, as Debian's libfec "
        "does\n"
        "  libhyperbms_compat_karn    counts from the first symbol of the padding, as Karn's "
        "does\n",
        stderr);
  }
  return -1;
}

template <class Unit>
int decode(const ReedSolomon& rs, Unit* data, int* positions, int erasures,
           Dialect dialect) noexcept try {
  if (positions != nullptr && rs.pad > 0 && dialect == Dialect::unknown) return refuse_positions();
  if (rs.roots == 0) return 0;
  return rs.family->with_coder(rs.k(), [&](Coder& coder) -> int {
    if constexpr (sizeof(Unit) == 1) {
      if (positions == nullptr && erasures == 0 && rs.units == 255 && coder.k == rs.k())
        return coder.decode({data, coder.n});
    }
    const bool is_suspect =
        coder.screen(pack(rs, coder.packing, data, rs.k(), coder.k, coder.message_copy),
                     pack(rs, coder.packing, data + rs.k(), rs.roots, rs.roots, coder.parity_copy));
    return is_suspect ? correct(rs, coder, data, positions, erasures, dialect) : 0;
  });
} catch (const std::bad_alloc&) {
  return -1;
}

bool is_ccsds_pad(int pad) { return pad >= 0 && pad < 223; }

const ReedSolomon& code_of(void* handle) { return *static_cast<const ReedSolomon*>(handle); }

}  // namespace

void* core::make_rs(int bits, int most_bits, int polynomial, int first, int prim, int roots,
                    int pad) try {
  if (bits < 2 || bits > most_bits) return nullptr;
  const int units = (1 << bits) - 1;
  if (first < 0 || first > units || prim <= 0 || prim > units || std::gcd(prim, units) != 1 ||
      roots < 0 || pad < 0 || pad >= units - roots)
    return nullptr;
  if (roots == 0) return new ReedSolomon{nullptr, units, prim, roots, pad};
  const Family::Spec spec{fmt::format("rs m={} poly={} first={} prim={}", bits,
                                      (polynomial & units) + units + 1, first, prim),
                          static_cast<size_t>(roots), static_cast<size_t>(units - roots)};
  const auto family = Family::of(spec, [&] {
    auto made = std::make_shared<Family>(spec);
    Code(made->spec_for(1));  // NOLINT(*-unused-raii): it throws if there is no such code
    return made;
  });
  return new ReedSolomon{family.get(), units, prim, roots, pad, family};
} catch (...) {
  return nullptr;
}

void core::free_rs(void* rs) { delete static_cast<ReedSolomon*>(rs); }

void core::encode_rs(void* rs, const uint8_t* data, uint8_t* parity) {
  encode(code_of(rs), data, parity);
}
void core::encode_rs(void* rs, const unsigned* data, unsigned* parity) {
  encode(code_of(rs), data, parity);
}
int core::decode_rs(void* rs, uint8_t* data, int* positions, int erasures, Dialect dialect) {
  return decode(code_of(rs), data, positions, erasures, dialect);
}
int core::decode_rs(void* rs, unsigned* data, int* positions, int erasures, Dialect dialect) {
  return decode(code_of(rs), data, positions, erasures, dialect);
}

void core::encode_ccsds(Basis basis, const uint8_t* data, uint8_t* parity, int pad) {
  if (is_ccsds_pad(pad)) encode(ccsds(basis, pad), data, parity);
}
int core::decode_ccsds(Basis basis, uint8_t* data, int* positions, int erasures, int pad,
                       Dialect dialect) {
  return is_ccsds_pad(pad) ? decode(ccsds(basis, pad), data, positions, erasures, dialect) : -1;
}

}  // namespace hyperbms::compat
