#include "soft/block_search.h"

#include "decode/modified_engine.h"
#include "product/hard_iterations.h"
#include "soft/rules.h"

namespace hyperbms {
namespace {

/// Gives each thread an engine for each direction. Equal codes share theirs.
std::vector<std::array<LineEngine, 2>> line_engines(const Backend& backend,
                                                    std::array<const StoredCode*, 2> codes,
                                                    int threads) {
  std::vector<std::array<LineEngine, 2>> all(threads);
  for (size_t direction = 0; direction < (codes[0] == codes[1] ? 1 : 2); ++direction) {
    const StoredCode& code = *codes[direction];
    const auto columns = std::make_shared<const CheckColumns>(code);
    const auto engines = make_word_engines(backend, code, {&code.placement(Form::whole)}, threads);
    for (int thread = 0; thread < threads; ++thread)
      all[thread][direction] = all[thread][1] = {engines[thread], columns};
  }
  return all;
}

/// It is the Block of its schedule.
class SearchOnCpu final : public BlockSearch {
 public:
  /// `turbo` is null for hard iterations.
  SearchOnCpu(const ProductCode& code, const std::array<LineEngine, 2>& engines,
              const Options& options, std::unique_ptr<Turbo> turbo)
      : schedule_(block_schedule(code, options)),
        hard_(code, engines),
        other_(code),
        turbo_(std::move(turbo)) {}

  void search(std::span<BlockCase> blocks) override {
    for (BlockCase& block : blocks) {
      block_ = &block;
      block.decodes = schedule_.search(*this);
    }
  }
  void check(std::span<BlockCase> blocks) override {
    for (BlockCase& block : blocks) block.decodes = hard_.decode(block.estimate, 0);
  }

  bool is_codeword() { return hard_.decode(block_->estimate, 0); }

  void start() {
    const std::span magnitudes = block_->magnitudes();
    const auto sample = [&](size_t step) {
      Turbo::Logarithms logs{};
      for (size_t k = 0; k < magnitudes.size(); k += step) {
        const uint32_t log = Turbo::logarithm(magnitudes[k]);
        logs.sum += log;
        logs.count += log != 0 ? 1 : 0;
      }
      return logs;
    };
    turbo_->start(block_->received, magnitudes.data(),
                  Turbo::twice_the_scale(magnitudes.size(), sample));
  }
  bool take_turn(int turn) { return turbo_->take_turn(turn); }
  void decide() {
    turbo_->decide(block_->estimate);
    row_changes_.clear();
  }

  size_t count_rows(size_t least) {
    for (size_t row = row_changes_.size(); row < schedule_.height; ++row) {
      row_changes_.push_back(count_differences(block_->estimate.row(row), block_->received.row(row),
                                               (schedule_.width + 7) / 8));
    }
    return std::ranges::count_if(row_changes_, [&](size_t changes) { return changes >= least; });
  }

  /// Dead rows that are codewords mislead the first try. Only Reed-Solomon gets a second.
  bool iterate(bool keeps) {
    if (!keeps && hard_.decode(block_->estimate, schedule_.iterations)) return true;
    other_ = block_->received;
    const bool decodes = keeps ? hard_.decode(other_, schedule_.iterations)
                               : hard_.decode_without_flat_rows(other_, schedule_.iterations);
    if (decodes) block_->estimate = other_;
    return decodes;
  }

 private:
  BlockSchedule schedule_;
  HardIterations hard_;
  ProductBlock other_;
  std::unique_ptr<Turbo> turbo_;
  BlockCase* block_ = nullptr;
  std::vector<size_t> row_changes_;  // empty until they are asked for
};

}  // namespace

std::vector<std::unique_ptr<BlockSearch>> make_block_searches(const Backend& backend,
                                                              const ProductCode& code,
                                                              const Options& options,
                                                              const SoftKernels* kernels,
                                                              int threads) {
  const std::array lines{&code.line(0), &code.line(1)};
  const auto engines = line_engines(backend, lines, threads);
  const bool is_turbo = options.chase > 0;
  std::vector<std::array<LineEngine, 2>> bases;
  if (is_turbo) bases = line_engines(backend, {&base_of(*lines[0]), &base_of(*lines[1])}, threads);
  return one_for_each<std::unique_ptr<BlockSearch>>(threads, [&](int thread) {
    const auto direction = [&](size_t index) {
      const CodeModel& base = base_of(*lines[index]);
      const LineEngine& line = bases[thread][index];
      return TurboLines{base, lines[index]->n(), std::min<size_t>(*options.chase, base.n()),
                        line.engine.solver, line.columns};
    };
    return std::make_unique<SearchOnCpu>(
        code, engines[thread], options,
        is_turbo ? kernels->make_turbo({direction(0), direction(1)}) : nullptr);
  });
}

}  // namespace hyperbms
