#include "lockstep/normal_forms.h"

#include <algorithm>
#include <bit>

namespace hyperbms::lockstep {

int NormalForms::order(int degree) {
  return static_cast<int>(std::bit_width<unsigned>(degree + 1)) - 1;
}

int NormalForms::lone_heavy_power(int degree) {
  const int heavy = (1 << order(degree)) - 1;
  const int next = heavy + (heavy + 1) / 2;
  return order(degree) > 2 && degree + 1 < next ? heavy : 0;
}

size_t NormalForms::sets_below(int bits, int size) {
  size_t count = 0;
  for (int smaller = 0; smaller < size; ++smaller) count += binomial(bits, smaller);
  return count;
}

NormalForms::NormalForms(const Field& field, int degree) : forms_(degree + 1) {
  const int bits = field.degree();
  std::vector<Element> sets;
  for (int set = 0; set < field.size(); ++set) {
    if (std::popcount<unsigned>(set) <= order(degree)) sets.push_back(set);
  }
  std::stable_sort(sets.begin(), sets.end(),
                   [](Element a, Element b) { return std::popcount(a) < std::popcount(b); });

  forms_[0] = {1};
  std::vector<Element> sums(field.size());  // by set
  for (int power = 1; power <= degree; ++power) {
    std::vector<Element>& form = forms_[power];
    if (power % 2 == 0) {
      for (const Element half : forms_[power / 2]) form.push_back(field.mul(half, half));
      continue;
    }
    // Möbius: a set's coefficient is the sum of the values at its subsets.
    const auto used = std::span(sets).first(sets_below(bits, std::popcount<unsigned>(power) + 1));
    for (const Element set : used) sums[set] = field.pow(set, power);
    for (int bit = 0; bit < bits; ++bit) {
      // Without a branch: the empty set's coefficient is zero.
      for (const Element set : used) sums[set] ^= sums[(set ^ 1 << bit) & -(set >> bit & 1)];
    }
    for (const Element set : used) form.push_back(sums[set]);
  }
}

}  // namespace hyperbms::lockstep
