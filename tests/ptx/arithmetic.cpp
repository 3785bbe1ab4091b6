// The instructions that each thread carries out on the integers in its own registers.
#include <algorithm>
#include <bit>

#include "tests/ptx/lanewise.h"

namespace hyperbms::ptx {
namespace {

using Bits = uint64_t;

Bits low_bits(Bits count) { return count >= 64 ? ~Bits{0} : (Bits{1} << count) - 1; }

Bits shift_right(Type type, Bits value, Bits count) {
  const Bits fill = (value & type.sign) != 0 ? ~Bits{0} : 0;
  return count >= type.bits ? fill : ((type(value) ^ fill) >> count) ^ fill;
}

Bits high_product(Type type, Bits a, Bits b) {
  if (type.bits < 64) return type(a) * type(b) >> type.bits;
  const auto product = static_cast<Bits>(static_cast<__uint128_t>(a) * b >> 64);
  return product - ((a & type.sign) != 0 ? b : 0) - ((b & type.sign) != 0 ? a : 0);
}

/// Dividing by zero gives some value, and no fault.
Bits quotient(Type type, Bits a, Bits b) {
  if (type(b) == 0) return ~Bits{0};
  if (type.sign == 0) return type(a) / type(b);
  return static_cast<Bits>(__int128_t{static_cast<int64_t>(type(a))} /
                           static_cast<int64_t>(type(b)));
}

Bits extract_field(Type type, Bits a, Bits position, Bits length) {
  const Bits field = shift_right(type, a, position) & low_bits(length);
  const bool is_negative =
      type.sign != 0 && length > 0 && length < 64 && field >> (length - 1) != 0;
  return is_negative ? field | ~low_bits(length) : field;
}

Bits permute_bytes(Bits a, Bits b, Bits selectors) {
  const Bits source = b << 32 | (a & 0xffffffff);
  Bits result = 0;
  for (unsigned k = 0; k < 4; ++k, selectors >>= 4) {
    const Bits byte = source >> selectors % 8 * 8 & 0xff;
    result |= ((selectors & 8) != 0 ? (byte >> 7) * 0xff : byte) << 8 * k;
  }
  return result;
}

Bits look_up_bits(Bits a, Bits b, Bits c, Bits table) {
  const auto choose = [](Bits where, Bits yes, Bits no) { return no ^ (where & (yes ^ no)); };
  const auto by_c = [&](int row) {
    return choose(c, -(table >> (row + 1) & 1), -(table >> row & 1));
  };
  return choose(a, choose(b, by_c(6), by_c(4)), choose(b, by_c(2), by_c(0)));
}

Operation integer_arithmetic(Opcode& opcode, const Statement& s, Type type) {
  const std::string& name = opcode.name;
  if (name == "add") return lanewise<2>(s, std::plus<Bits>{});
  if (name == "sub") return lanewise<2>(s, std::minus<Bits>{});
  if (name == "neg") return lanewise<1>(s, std::negate<Bits>{});
  if (name == "abs") return lanewise<1>(s, [=](Bits a) { return (a & type.sign) != 0 ? -a : a; });
  if (name == "min")
    return lanewise<2>(s, [=](Bits a, Bits b) { return type.rank(a) < type.rank(b) ? a : b; });
  if (name == "max")
    return lanewise<2>(s, [=](Bits a, Bits b) { return type.rank(a) < type.rank(b) ? b : a; });
  if (name == "div") return lanewise<2>(s, [=](Bits a, Bits b) { return quotient(type, a, b); });
  if (name == "rem")
    return lanewise<2>(s, [=](Bits a, Bits b) { return a - quotient(type, a, b) * b; });
  if (name == "mul" && opcode.take("hi"))
    return lanewise<2>(s, [=](Bits a, Bits b) { return high_product(type, a, b); });
  if ((name != "mul" && name != "mad") || (!opcode.take("lo") && !opcode.take("wide"))) return {};
  if (name == "mul") return lanewise<2>(s, [=](Bits a, Bits b) { return type(a) * type(b); });
  return lanewise<3>(s, [=](Bits a, Bits b, Bits c) { return type(a) * type(b) + c; });
}

Operation logic(Opcode& opcode, const Statement& s, Type type) {
  const std::string& name = opcode.name;
  if (name == "and") return lanewise<2>(s, std::bit_and<Bits>{});
  if (name == "or") return lanewise<2>(s, std::bit_or<Bits>{});
  if (name == "xor") return lanewise<2>(s, std::bit_xor<Bits>{});
  if (name == "not") return lanewise<1>(s, std::bit_not<Bits>{});
  if (name == "lop3") return lanewise<4>(s, [](auto... all) { return look_up_bits(all...); });
  if (name == "shl")
    return lanewise<2>(s, [](Bits a, uint32_t count) { return count < 64 ? a << count : 0; });
  if (name == "shr")
    return lanewise<2>(s, [=](Bits a, uint32_t count) { return shift_right(type, a, count); });
  if (name != "shf") return {};
  const bool left = opcode.take("l");
  const bool wraps = opcode.take("wrap");
  if ((!left && !opcode.take("r")) || (!wraps && !opcode.take("clamp"))) return {};
  return lanewise<3>(s, [=](uint32_t a, Bits b, uint32_t c) {
    const uint32_t count = wraps ? c % 32 : std::min(c, 32U);
    return (b << 32 | a) >> (left ? 32 - count : count);
  });
}

Operation bit_fields(Opcode& opcode, const Statement& s, Type type) {
  const std::string& name = opcode.name;
  if (name == "popc") return lanewise<1>(s, [=](Bits a) { return std::popcount(type(a)); });
  if (name == "clz")
    return lanewise<1>(s, [=](Bits a) { return type.bits - std::bit_width(type(a)); });
  if (name == "brev") {
    return lanewise<1>(s, [=](Bits a) {
      a = (a & 0x5555555555555555) << 1 | (a >> 1 & 0x5555555555555555);
      a = (a & 0x3333333333333333) << 2 | (a >> 2 & 0x3333333333333333);
      a = (a & 0x0f0f0f0f0f0f0f0f) << 4 | (a >> 4 & 0x0f0f0f0f0f0f0f0f);
      return __builtin_bswap64(a) >> (64 - type.bits);
    });
  }
  if (name == "bfe") {
    return lanewise<3>(s, [=](Bits a, uint8_t position, uint8_t length) {
      return extract_field(type, a, position, length);
    });
  }
  if (name == "bfi") {
    return lanewise<4>(s, [](Bits a, Bits b, uint8_t position, uint8_t length) {
      return position >= 64 ? b : b ^ (((b >> position ^ a) & low_bits(length)) << position);
    });
  }
  if (name == "prmt") return lanewise<3>(s, [](auto... all) { return permute_bytes(all...); });
  return {};
}

Operation comparison(Opcode& opcode, const Statement& s, Type type) {
  const auto by = [&](auto holds) {
    return lanewise<2>(s, [=](Bits a, Bits b) { return holds(type.rank(a), type.rank(b)); });
  };
  if (opcode.take("eq")) return by(std::equal_to{});
  if (opcode.take("ne")) return by(std::not_equal_to{});
  if (opcode.take("lt")) return by(std::less{});
  if (opcode.take("le")) return by(std::less_equal{});
  if (opcode.take("gt")) return by(std::greater{});
  if (opcode.take("ge")) return by(std::greater_equal{});
  return {};
}

/// A vector on either side holds the pieces of the other, the lowest first.
Operation move(const Statement& s, Type type) {
  const std::vector<Operand>& to = s.operands.at(0);
  const std::vector<Operand>& from = s.operands.at(1);
  if (to.size() == 1 && from.size() == 1) return lanewise<1>(s, [](Bits a) { return a; });
  return [=](Warp& warp, LaneSet lanes) {
    for_each_lane(lanes, [&](unsigned lane) {
      Bits whole = 0;
      for (size_t k = 0, bits = type.bits / from.size(); k < from.size(); ++k)
        whole |= (warp[from[k]][lane] & low_bits(bits)) << k * bits;
      for (size_t k = 0, bits = type.bits / to.size(); k < to.size(); ++k)
        warp[to[k]][lane] = whole >> k * bits;
    });
  };
}

Operation transfer(Opcode& opcode, const Statement& s, Type type) {
  const std::string& name = opcode.name;
  if (name == "mov") return move(s, type);
  if (name == "setp") return comparison(opcode, s, type);
  if (name == "selp")
    return lanewise<3>(s, [](Bits a, Bits b, Bits c) { return b ^ (-(c & 1) & (a ^ b)); });
  // A global address is its own generic address.
  if (name == "cvta" && opcode.take("global")) {
    opcode.take("to");
    return move(s, type);
  }
  if (name == "cvta" && opcode.take("shared"))
    return lanewise<1>(s, [](uint32_t address) { return kSharedWindow + address; });
  if (const auto from = name == "cvt" ? opcode.take_type() : std::nullopt)
    return lanewise<1>(s, [=, source = *from](Bits a) { return type(source(a)); });
  return {};
}

}  // namespace

Operation arithmetic(Opcode& opcode, const Statement& statement) {
  const std::optional<Type> type = opcode.take_type();
  if (!type) return {};
  for (const auto kind : {integer_arithmetic, logic, bit_fields, transfer}) {
    if (Operation operation = kind(opcode, statement, *type)) return operation;
  }
  return {};
}

}  // namespace hyperbms::ptx
