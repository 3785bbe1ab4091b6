#include "api/dispatcher.h"

#include <algorithm>
#include <atomic>

#include "api/arguments.h"
#include "api/backends.h"
#include "api/settings.h"
#include "base/threads.h"
#include "decode/modified_engine.h"
#include "soft/chase.h"

namespace hyperbms {

Dispatcher::Dispatcher(const StoredCode& code, Placements placements, const Settings& settings,
                       const Backend* named, const ValueLayout* layout)
    : code_(code),
      placements_(std::move(placements)),
      threads_(thread_count(settings)),
      max_corrections_(std::min(settings.max_corrections.value_or(code.t()), code.t())) {
  const Settings all = settled(settings, code);
  for (const Placement* placement : placements_) {
    if (all.recognize_blank) blanks_.emplace_back(code, *placement, max_corrections_);
  }
  const bool suits_device = code.as<CodeModel>() != nullptr && layout == nullptr;
  // HYPERBMS_BACKEND may name a GPU for all of a program's decoders, and means those that it
  // serves.
  if (named != nullptr && named->has_device() && !suits_device && asks_for_auto(all))
    named = nullptr;
  choose_backend(named, all.order, [&](const Backend& backend) { equip(backend, all, layout); });
}

void Dispatcher::equip(const Backend& backend, const Settings& settings,
                       const ValueLayout* layout) {
  backend_ = backend.name();
  lengthener_ = backend.lengthener();
  if (layout != nullptr) soft_kernels_ = &soft_kernels_of(backend);
  if (const auto* product = code_.as<ProductCode>()) {
    product_workers_ =
        ProductDecoder::make(backend, *product, settings, layout, soft_kernels_, threads_);
    lone_ = SIZE_MAX;
    return;
  }
  positions_each_ = code_.t() + *settings.chase;
  std::vector<Engine> engines = make_word_engines(backend, code_, placements_, threads_);
  threads_ = static_cast<int>(engines.size());
  const bool chases = layout != nullptr && (settings.chase > 0 || settings.max_cost);
  const auto columns = chases ? std::make_shared<const CheckColumns>(code_) : nullptr;
  for (Engine& engine : engines) {
    const auto chase = chases ? std::make_shared<Chase>(code_, *layout, *soft_kernels_, settings,
                                                        engine.solver, columns)
                              : nullptr;
    workers_.emplace_back(code_, std::move(engine), chases ? code_.t() : max_corrections_, chase);
  }
}

template <class Work>
inline void Dispatcher::share_out(const Batch& batch, Work work) {
  for_each_slice(
      threads_, batch.count, batch.placement->bytes(),
      [&](int thread, size_t first, size_t count) { work(workers_[thread], first, count); });
}

void Dispatcher::check(const Batch& batch, int8_t* results) {
  if (!product_workers_.empty()) {
    return for_each_task(threads_, batch.count, [&](int thread, size_t first, size_t count) {
      product_workers_[thread].check(batch.slice(first, count),
                                     results + first * batch.placement->words());
    });
  }
  share_out(batch, [&](Orchestrator& orchestrator, size_t first, size_t count) {
    orchestrator.check(batch.slice(first, count), results + first * batch.placement->words());
  });
}

Job Dispatcher::job_of(const Batch& batch, int8_t* results, const Details& details,
                       const SoftValues* values, const int32_t* starts) const {
  const auto optional = [&](auto buffer, size_t per_word, std::string_view what) {
    if (!buffer.empty()) require_size(buffer.size(), per_word, batch.words(), what);
    return buffer.empty() ? nullptr : buffer.data();
  };
  if (!product_workers_.empty() && !details.positions.empty())
    fail(Status::unsupported,
         "a product lists no positions, since a block may have any number of errors");
  const auto is_erased = [](uint8_t mark) { return mark != 0; };
  if ((values != nullptr || !product_workers_.empty()) &&
      std::ranges::any_of(details.erasures, is_erased)) {
    fail(Status::unsupported, "{}",
         values != nullptr ? "soft input takes no erasures; a value of zero says the same"
                           : "a product takes no erasures");
  }
  const bool shared = details.erasures.size() == code_.n();
  return {
      .batch = batch,
      .results = results,
      .erasures =
          shared ? details.erasures.data() : optional(details.erasures, code_.n(), "erasures"),
      .erasure_stride = shared ? 0 : code_.n(),
      .positions = optional(details.positions, positions_each_, "positions"),
      .position_stride = positions_each_,
      .error_counts = optional(details.error_counts, 1, "error counts"),
      .erasure_counts = optional(details.erasure_counts, 1, "erasure counts"),
      .blanks = blanks_for(*batch.placement),
      .values = values,
      .starts = starts,
  };
}

void Dispatcher::decode(const Stripe& stripe, const uint8_t* lost, int8_t* results) {
  if (!product_workers_.empty()) fail(Status::unsupported, "shards need a code that is no product");
  // With no row lost, the stripe coder still checks the spare ones fastest.
  static constexpr std::array<uint8_t, 256> kNoneLost{};
  if (lost == nullptr && code_.as<CodeModel>() != nullptr && base_of(code_).is_byte_reed_solomon())
    lost = kNoneLost.data();
  const size_t present = lost != nullptr ? std::count(lost, lost + code_.n(), 0) : code_.n();
  was_stripe_unchecked_ = present == code_.k();
  const Batch all{{}, placements_.front(), stripe.count};
  const auto job_for = [&](size_t first, size_t count) {
    return Job{.batch = all.slice(0, count),
               .results = results + first,
               .erasures = lost,
               .blanks = blanks_for(*all.placement)};
  };

  // A column that fails shows more bad shards than the code can find. What seem to be errors in
  // the other columns may then be their work too, so the whole stripe is surveyed first.
  std::atomic<bool> is_damaged = false, is_beyond_repair = false;
  share_out(all, [&](Orchestrator& orchestrator, size_t first, size_t count) {
    const Damage damage = orchestrator.survey(stripe.slice(first, count), job_for(first, count));
    if (damage != Damage::none) is_damaged = true;
    if (damage == Damage::beyond_repair) is_beyond_repair = true;
  });
  if (is_beyond_repair && present < code_.n()) fail_lone_columns({results, stripe.count});
  if (!is_damaged || is_beyond_repair) return;
  share_out(all, [&](Orchestrator& orchestrator, size_t first, size_t count) {
    orchestrator.repair(stripe.slice(first, count), job_for(first, count));
  });
}

void Dispatcher::decode(const Job& job) {
  if (!product_workers_.empty()) {
    return for_each_task(threads_, job.batch.count, [&](int thread, size_t first, size_t count) {
      product_workers_[thread].decode(job.slice(first, count));
    });
  }
  share_out(job.batch, [&](Orchestrator& orchestrator, size_t first, size_t count) {
    count == job.batch.count ? orchestrator.decode(job)
                             : orchestrator.decode(job.slice(first, count));
  });
}

}  // namespace hyperbms
