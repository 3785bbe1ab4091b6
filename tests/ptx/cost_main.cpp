// Prints the costs of some codes, by default the presets, as rows of CSV. See scripts/gpu-cost.
#include <fmt/format.h>

#include "tests/ptx/cost.h"
#include "tests/ptx/machine.h"

int main(int argc, char** argv) try {
  std::vector<std::string> specs(argv + 1, argv + argc);
  if (specs.empty()) {
    specs = hyperbms::presets();
    std::erase_if(specs, [](const std::string& spec) { return hyperbms::Code(spec).is_product(); });
  }
  fmt::print(
      "code,arch,clean_per_byte,solve_per_word,clean_slots_per_byte,solve_slots_per_word,"
      "word_sectors,bytes_per_load,all_sectors,product,product_wavefronts,solver,solver_lines,"
      "solver_wavefronts,solver_warps,encoder_product,encoder_moves\n");
  for (const std::string& spec : specs) {
    const hyperbms::ptx::Cost cost = hyperbms::ptx::cost_of(spec);
    fmt::print("{},sm_{},{:.1f},{:.0f},{:.1f},{:.0f},{:.2f},{:.1f},{:.2f},", spec,
               hyperbms::ptx::Machine::get().architecture, cost.clean_per_byte, cost.solve_per_word,
               cost.clean_slots_per_byte, cost.solve_slots_per_word, cost.word_sectors,
               cost.bytes_per_load, cost.all_sectors);
    fmt::print("{:.1f},{:.1f},{:.0f},{:.0f},{:.0f},{},{:.1f},{:.1f}\n",
               cost.product.warp_instructions, cost.product.wavefronts,
               cost.solver.warp_instructions, cost.solver.lines, cost.solver.wavefronts,
               cost.solver_warps, cost.encoder_product.warp_instructions,
               cost.encoder_moves.warp_instructions);
  }
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
