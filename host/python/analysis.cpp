#include "hyperbms/analysis.hpp"

#include "python/records.h"

namespace hyperbms {
namespace {

void bind_design(nb::module_& module) {
  bind_record(module, "CodeInfo", "The field, the defining set and the cells of a code.",
              Member{"shape", &CodeInfo::shape}, Member{"tau", &CodeInfo::tau},
              Member{"field_size", &CodeInfo::field_size},
              Member{"polynomial", &CodeInfo::polynomial}, Member{"orbits", &CodeInfo::orbits},
              Member{"message_cells", &CodeInfo::message_cells},
              Member{"parity_cells", &CodeInfo::parity_cells},
              Member{"backend", &CodeInfo::backend}, Member{"lockstep", &CodeInfo::lockstep},
              Member{"apparent_distance", &CodeInfo::apparent_distance},
              Member{"search_complete", &CodeInfo::search_complete});
  module.def("describe", describe, WithoutGil());

  bind_record(module, "Design", "A code that does the job.", Member{"spec", &Design::spec},
              Member{"n", &Design::n}, Member{"k", &Design::k},
              Member{"field_size", &Design::field_size},
              Member{"apparent_distance", &Design::apparent_distance},
              Member{"lockstep", &Design::lockstep});
  bind_record(module, "Designs", "The shortest words first, and the code with one row beside them.",
              Member{"codes", &Designs::codes}, Member{"one_row", &Designs::one_row});
  module.def(
      "design",
      [](int q, int t, size_t k, std::optional<size_t> max_parity, std::optional<Pair> shape,
         size_t count) {
        return design({q, t, k, max_parity, shape, count});
      },
      nb::kw_only(), "q"_a = 2, "t"_a, "k"_a = 0, "max_parity"_a = nb::none(),
      "shape"_a = nb::none(), "count"_a = 5, WithoutGil(),
      "The codes with the least parity for k message symbols, and the one-row code beside them.");
}

void bind_simulation(nb::module_& module) {
  using Point = SimulationPoint;
  bind_record(module, "Estimate", "A measured share and its 95% confidence interval.",
              Member{"value", &Estimate::value}, Member{"low", &Estimate::low},
              Member{"high", &Estimate::high});
  bind_record(module, "SimulationPoint", "The outcome at one rate, weight or Eb/N0.",
              Member{"rate", &Point::rate}, Member{"weight", &Point::weight},
              Member{"ebn0", &Point::ebn0}, Member{"words", &Point::words},
              Member{"detected", &Point::detected}, Member{"miscorrected", &Point::miscorrected},
              Member{"word_error_rate", &Point::word_error_rate},
              Member{"miscorrection_rate", &Point::miscorrection_rate},
              Member{"symbol_errors", &Point::symbol_errors},
              Member{"symbol_error_rate", &Point::symbol_error_rate},
              Member{"exact_word_error_rate", &Point::exact_word_error_rate},
              Member{"bit_errors", &Point::bit_errors},
              Member{"bit_error_rate", &Point::bit_error_rate},
              Member{"uncoded_bit_error_rate", &Point::uncoded_bit_error_rate});
  module.def(
      "simulate",
      [](const Code& code, const std::vector<double>& rates, const std::vector<int>& weights,
         const std::vector<double>& ebn0, uint64_t seed, uint64_t max_failures, uint64_t max_words,
         double max_seconds, const Options& options, const std::function<void(Point)>& progress) {
        return simulate(code,
                        {rates, weights, ebn0, seed, max_failures, max_words, max_seconds, options},
                        progress);
      },
      WithoutGil());
  module.def(
      "to_csv", [](const std::vector<Point>& points) { return to_csv(points); }, "points"_a,
      "The points as `hyperbms simulate` writes them.");
}

}  // namespace

void bind_analysis(nb::module_& module) {
  bind_design(module);
  bind_simulation(module);
}

}  // namespace hyperbms
