// The instructions on floats and doubles. Only those that round to the nearest are known, since any
// other would let a GPU differ from the CPU.
#include <cmath>

#include "tests/ptx/lanewise.h"

namespace hyperbms::ptx {
namespace {

template <class Real>
using BitsOf = std::conditional_t<sizeof(Real) == 4, uint32_t, uint64_t>;

template <class Real>
Real real(uint64_t raw) {
  return std::bit_cast<Real>(static_cast<BitsOf<Real>>(raw));
}
template <class Real>
uint64_t raw_of(Real value) {
  return std::bit_cast<BitsOf<Real>>(value);
}

template <class Real, size_t kSources, class Function>
Operation on_reals(const Statement& s, Function f) {
  return lanewise<kSources>(s, [=](auto... raw) { return raw_of<Real>(f(real<Real>(raw)...)); });
}

/// A comparison whose name ends in u also holds if either side is NaN. Any other then fails.
template <class Real>
Operation compare_reals(Opcode& opcode, const Statement& s) {
  const auto by = [&](const std::string& name, auto holds) -> Operation {
    const bool if_unordered = opcode.take(name + "u");
    if (!if_unordered && !opcode.take(name)) return {};
    return lanewise<2>(s, [=](uint64_t a, uint64_t b) {
      const Real x = real<Real>(a), y = real<Real>(b);
      return std::isunordered(x, y) ? if_unordered : holds(x, y);
    });
  };
  for (const Operation& found :
       {by("eq", std::equal_to{}), by("ne", std::not_equal_to{}), by("lt", std::less{}),
        by("le", std::less_equal{}), by("gt", std::greater{}), by("ge", std::greater_equal{})}) {
    if (found) return found;
  }
  return {};
}

template <class Real>
Operation real_arithmetic(Opcode& opcode, const Statement& s) {
  const std::string& name = opcode.name;
  if (name == "setp") return compare_reals<Real>(opcode, s);
  if (name == "abs") return on_reals<Real, 1>(s, [](Real a) { return std::abs(a); });
  if (name == "neg") return on_reals<Real, 1>(s, std::negate{});
  if (name == "min") return on_reals<Real, 2>(s, [](Real a, Real b) { return std::fmin(a, b); });
  if (name == "max") return on_reals<Real, 2>(s, [](Real a, Real b) { return std::fmax(a, b); });
  if (!opcode.take("rn")) return {};
  if (name == "add") return on_reals<Real, 2>(s, std::plus{});
  if (name == "sub") return on_reals<Real, 2>(s, std::minus{});
  if (name == "mul") return on_reals<Real, 2>(s, std::multiplies{});
  if (name == "div") return on_reals<Real, 2>(s, std::divides{});
  if (name == "rcp") return on_reals<Real, 1>(s, [](Real a) { return 1 / a; });
  if (name == "sqrt") return on_reals<Real, 1>(s, [](Real a) { return std::sqrt(a); });
  return {};
}

/// From an integer, or to one of 32 bits with a sign, which saturates.
template <class Real>
Operation convert_with_integer(Opcode& opcode, const Statement& s) {
  const std::optional<Type> integer = opcode.take_type();
  if (!integer) return {};
  if (opcode.take("rn")) {
    return lanewise<1>(s, [type = *integer](uint64_t a) {
      return raw_of(type.sign != 0 ? static_cast<Real>(static_cast<int64_t>(type(a)))
                                   : static_cast<Real>(type(a)));
    });
  }
  if (!opcode.take("rzi") || integer->bits != 32 || integer->sign == 0) return {};
  return lanewise<1>(s, [](uint64_t a) {
    const double value = real<Real>(a);
    return static_cast<int64_t>(
        std::isnan(value) ? 0 : std::clamp<double>(value, INT32_MIN, INT32_MAX));
  });
}

}  // namespace

Operation floating_point(Opcode& opcode, const Statement& statement) {
  const bool has_float = opcode.take("f32"), has_double = opcode.take("f64");
  if (!has_float && !has_double) return {};
  if (opcode.name != "cvt") {
    return has_float ? real_arithmetic<float>(opcode, statement)
                     : real_arithmetic<double>(opcode, statement);
  }
  if (!has_double) return convert_with_integer<float>(opcode, statement);
  if (!has_float) return convert_with_integer<double>(opcode, statement);
  if (opcode.take("rn"))
    return lanewise<1>(statement,
                       [](uint64_t a) { return raw_of(static_cast<float>(real<double>(a))); });
  return lanewise<1>(statement, [](uint64_t a) { return raw_of<double>(real<float>(a)); });
}

}  // namespace hyperbms::ptx
