#include "tests/ptx/machine.h"

#include <fstream>
#include <sstream>

namespace hyperbms::ptx {

Module::Module(const std::filesystem::path& folder, int architecture) {
  constexpr std::string_view kTarget = ".target sm_";
  std::string chosen;
  for (const auto& file : std::filesystem::directory_iterator(folder)) {
    if (file.path().extension() != ".ptx") continue;
    std::ostringstream contents;
    contents << std::ifstream(file.path()).rdbuf();
    const std::string text = contents.str();
    const int own = std::stoi(text.substr(text.find(kTarget) + kTarget.size(), 4));
    if (own <= target || own > architecture) continue;
    target = own;
    chosen = text;
  }
  if (target == 0) throw Fault("no PTX for this architecture in " + folder.string());
  for (Entry& entry : parse(chosen)) kernels.try_emplace(std::string(entry.name), std::move(entry));
}

Machine& Machine::get() {
  static Machine* const machine = [] {
    auto* made = new Machine;
    if (const char* asked = std::getenv("HYPERBMS_PTX_ARCH")) made->architecture = std::stoi(asked);
    return made;
  }();
  return *machine;
}

void Machine::trim_pools() {
  for (Pool& pool : pools) pool.mapped = std::max(pool.used, std::min(pool.mapped, pool.threshold));
}

const Module& Machine::module() {
  const char* folder = std::getenv("HYPERBMS_PTX_FOLDER");
  return module_ ? *module_
                 : module_.emplace(folder != nullptr ? folder : HYPERBMS_PTX_KEPT, architecture);
}

}  // namespace hyperbms::ptx
