#include "hyperbms/analysis.hpp"

#include <nanobind/stl/filesystem.h>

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
              Member{"uncoded_bit_error_rate", &Point::uncoded_bit_error_rate},
              Member{"squared_errors", &Point::squared_errors}, Member{"seed", &Point::seed},
              Member{"setup", &Point::setup});
  nb::class_<SimulationPlan>(module, "SimulationPlan")
      .def("__init__", [](SimulationPlan* plan, const Options& options,
                          const std::vector<double>& ebn0, const std::vector<double>& rates,
                          const std::vector<int>& weights, uint64_t seed, uint64_t failures,
                          uint64_t words, double seconds, const std::vector<Point>& earlier) {
        new (plan)
            SimulationPlan{rates, weights, ebn0, seed, failures, words, seconds, options, earlier};
      });
  module.def(
      "simulate",
      [](const Code& code, const SimulationPlan& plan, const std::function<void(Point)>& progress) {
        return simulate(code, plan, progress);
      },
      WithoutGil());
  module.def(
      "to_csv", [](const std::vector<Point>& points) { return to_csv(points); }, "points"_a,
      "The points as `hyperbms simulate` writes them.");
}

/// The steps of a simulation that is saved, or spread over workers.
void bind_simulation_steps(nb::module_& module) {
  using Points = std::vector<SimulationPoint>;
  bind_record(module, "WordCounts", "What became of some words of a point.",
              Member{"words", &WordCounts::words}, Member{"detected", &WordCounts::detected},
              Member{"miscorrected", &WordCounts::miscorrected},
              Member{"errors", &WordCounts::errors},
              Member{"squared_errors", &WordCounts::squared_errors});
  nb::class_<Simulator>(module, "Simulator")
      .def(nb::init<Code, SimulationPlan>())
      .def("run_words", &Simulator::run_words, WithoutGil())
      .def(
          "send",
          [](Simulator& simulator, const SimulationPoint& point, uint64_t first, uint64_t failures,
             uint64_t words, double seconds) {
            return simulator.send(point, first, {failures, words, seconds});
          },
          WithoutGil());
  module.def("starting_points", [](const Code& code, const SimulationPlan& plan) {
    return starting_points(code, plan);
  });
  module.def("with_counts", [](const Code& code, const SimulationPoint& point,
                               const WordCounts& more) { return with_counts(code, point, more); });
  module.def("from_csv",
             [](const Code& code, const std::string& text) { return from_csv(code, text); });
  nb::class_<CurveFile>(module, "CurveFile")
      .def("__init__",
           [](CurveFile* file, const Code& code, const std::filesystem::path& path,
              const Points& planned,
              const Points& earlier) { new (file) CurveFile(code, path, planned, earlier); })
      .def("record", &CurveFile::record, WithoutGil())
      .def(
          "close", [](CurveFile& file) { file.close(true); }, WithoutGil());
}

}  // namespace

void bind_analysis(nb::module_& module) {
  bind_design(module);
  bind_simulation(module);
  bind_simulation_steps(module);
}

}  // namespace hyperbms
