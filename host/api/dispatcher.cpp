#include "api/dispatcher.h"

#include <algorithm>
#include <atomic>

#include "api/backends.h"
#include "api/checked_search.h"
#include "api/options.h"
#include "base/threads.h"
#include "decode/erasure_masks.h"
#include "decode/modified_engine.h"
#include "kernels/staging/gpu_backend.h"
#include "soft/chase.h"
#include "soft/product_decoder.h"

namespace hyperbms {

Dispatcher::Dispatcher(const StoredCode& code, Placements placements, const Options& options,
                       const Backend* named, const ValueLayout* layout)
    : code_(code),
      placements_(std::move(placements)),
      options_(settled(options, code, layout != nullptr)),
      max_corrections_(std::min(options.max_corrections.value_or(code.t()), code.t())) {
  for (const Placement* placement : placements_) {
    if (options.recognize_blank) blanks_.emplace_back(code, *placement, max_corrections_);
  }
  const bool suits_device = code.as<CodeModel>() != nullptr && layout == nullptr;
  // HYPERBMS_BACKEND may name a GPU for all of a program's decoders, and means those of hard
  // decisions under a plain code.
  if (named != nullptr && named->has_device() && !suits_device && asks_for_auto(options))
    named = nullptr;
  choose_backend(named, options.order, [&](const Backend& backend) { equip(backend, layout); });
}

void Dispatcher::equip(const Backend& backend, const ValueLayout* layout) {
  const int threads = thread_count(options_);
  backend_ = backend.name();
  lengthener_ = backend.lengthener();
  if (layout != nullptr) soft_kernels_ = &soft_kernels_of(backend);
  if (const auto* product = code_.as<ProductCode>()) {
    std::vector<std::unique_ptr<BlockSearch>> searches;
    if (const auto* gpu = dynamic_cast<const kernels::GpuBackend*>(&backend)) {
      searches.push_back(make_staged_search(gpu->open(), *product, options_));
    } else {
      searches = make_block_searches(backend, *product, options_, soft_kernels_, threads);
    }
    for (std::unique_ptr<BlockSearch>& search : searches) {
      workers_.push_back(std::make_unique<ProductDecoder>(*product, std::move(search), options_,
                                                          layout, soft_kernels_));
    }
    return;
  }
  const bool chases = options_.chase > 0 || options_.max_cost;
  const auto columns = chases ? std::make_shared<const CheckColumns>(code_) : nullptr;
  for (Engine& engine : make_word_engines(backend, code_, placements_, threads)) {
    const auto chase = chases ? std::make_shared<Chase>(code_, *layout, *soft_kernels_, options_,
                                                        engine.solver, columns)
                              : nullptr;
    workers_.push_back(std::make_unique<Orchestrator>(
        code_, std::move(engine), chases ? code_.t() : max_corrections_, chase));
  }
  first_ = &orchestrator(0);
}

Orchestrator& Dispatcher::orchestrator(int thread) const {
  return static_cast<Orchestrator&>(*workers_[thread]);  // NOLINT(*-static-cast-downcast)
}

template <class Work>
inline void Dispatcher::share_out(const Batch& batch, Work work) {
  // The blocks of a product are slow enough to go one by one, but a device takes many.
  if (is_product() && threads() == 1) return work(0, 0, batch.count);
  if (is_product()) return for_each_task(threads(), batch.count, work);
  for_each_slice(threads(), batch.count, batch.placement->bytes(), work);
}

void Dispatcher::require_suited_to_product(const Details& details) {
  if (!details.positions.empty()) {
    fail(Status::unsupported,
         "a product lists no positions, since a block may have any number of errors");
  }
  const auto is_erased = [](uint8_t mark) { return mark != 0; };
  if (!has_values(details) && std::ranges::any_of(details.erasures, is_erased))
    fail(Status::unsupported, "a product takes no erasures");
}

void Dispatcher::decode_shared(const Job& job) {
  share_out(job.batch, [&](int thread, size_t first, size_t count) {
    Worker& worker = *workers_[thread];
    count == job.batch.count ? worker.decode(job) : worker.decode(job.slice(first, count));
  });
}

void Dispatcher::check(const Batch& batch, int8_t* results) {
  share_out(batch, [&](int thread, size_t first, size_t count) {
    workers_[thread]->check(batch.slice(first, count), results + first * batch.placement->words());
  });
}

size_t Dispatcher::screen_shared(const Batch& batch, uint8_t* syndromes, size_t syndrome_bytes) {
  std::atomic<size_t> found = 0;
  share_out(batch, [&](int thread, size_t first, size_t count) {
    const size_t word = first * batch.placement->words();
    found +=
        orchestrator(thread).screen(batch.slice(first, count), syndromes + word * syndrome_bytes);
  });
  return found;
}

void Dispatcher::solve(const uint8_t* syndromes, size_t syndrome_bytes, const Job& job,
                       Erratum* errata) {
  if (job.batch.count == 1) return first_->solve(syndromes, job, errata);
  share_out(job.batch, [&](int thread, size_t first, size_t count) {
    const size_t word = first * job.batch.placement->words();
    orchestrator(thread).solve(syndromes + word * syndrome_bytes, job.slice(first, count),
                               errata + word * code_.max_erasures());
  });
}

bool Dispatcher::decode(const Stripe& stripe, Job& job) {
  if (is_product()) fail(Status::unsupported, "shards need a code that is no product");
  const size_t rows = code_.n();
  if (job.erasures != nullptr) {
    require_apart(stripe, rows,
                  [&](size_t row) { return job.erasure_stride != 0 || job.erasures[row] != 0; });
  }
  job.clear_details();
  size_t most_erased = 0;
  const size_t alike = job.erasure_stride == 0 ? stripe.count : 1;
  for (size_t column = 0; job.erasures != nullptr && column < stripe.count; column += alike) {
    const size_t erased = count_erasures(job, column);
    if (job.erasure_counts != nullptr) std::fill_n(job.erasure_counts + column, alike, erased);
    if (erased <= code_.n() - code_.k()) most_erased = std::max(most_erased, erased);
  }
  // With no row lost, the stripe coder still checks the spare ones fastest.
  static constexpr std::array<uint8_t, 256> kNoneLost{};
  if (job.erasures == nullptr && first_->has_stripe_coder()) {
    job.erasures = kNoneLost.data();
    job.erasure_stride = 0;
  }

  // A column that fails shows more bad shards than the code can find. What seem to be errors in
  // the other columns may then be their work too, so the whole stripe is surveyed first.
  std::atomic<bool> is_damaged = false, is_beyond_repair = false;
  share_out(job.batch, [&](int thread, size_t first, size_t count) {
    const Damage damage =
        orchestrator(thread).survey(stripe.slice(first, count), job.slice(first, count));
    if (damage != Damage::none) is_damaged = true;
    if (damage == Damage::beyond_repair) is_beyond_repair = true;
  });
  if (is_beyond_repair && most_erased > 0) fail_lone_columns({job.results, stripe.count});
  if (is_damaged && !is_beyond_repair) {
    require_apart(stripe, rows, [](size_t /*row*/) { return true; });
    share_out(job.batch, [&](int thread, size_t first, size_t count) {
      orchestrator(thread).repair(stripe.slice(first, count), job.slice(first, count));
    });
  }
  return most_erased == code_.n() - code_.k();
}

}  // namespace hyperbms
