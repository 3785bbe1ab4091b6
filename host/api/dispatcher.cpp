#include "api/dispatcher.h"

#include <algorithm>
#include <atomic>

#include "api/arguments.h"
#include "api/backends.h"
#include "api/settings.h"
#include "api/threads.h"
#include "decode/modified_engine.h"
#include "soft/chase.h"

namespace hyperbms {

/// A turn of the race between GPU and CPU needs no more than this to fill the GPU's streams.
constexpr size_t kMaxTurnBytes = size_t{64} << 20;

Dispatcher::Dispatcher(const StoredCode& code, Placements placements, const Settings& settings,
                       const Backend* named, Accelerator accelerator, const ValueLayout* layout)
    : code_(code),
      placements_(std::move(placements)),
      threads_(thread_count(settings)),
      max_corrections_(std::min(settings.max_corrections.value_or(code.t()), code.t())) {
  const Settings all = settled(settings, code);
  for (const Placement* placement : placements_) {
    if (all.recognize_blank) blanks_.emplace_back(code, *placement, max_corrections_);
  }
  const bool suits_device = code.as<CodeModel>() != nullptr && layout == nullptr;
  if (named == nullptr && all.order == Order::lex && suits_device) accelerator_ = accelerator;
  // HYPERBMS_BACKEND may name a GPU for all of a program's decoders, and means those that it
  // serves.
  if (named != nullptr && named->has_device() && !suits_device && asks_for_auto(all))
    named = nullptr;
  choose_backend(named, all.order, [&](const Backend& backend) { equip(backend, all, layout); });
}

void Dispatcher::equip(const Backend& backend, const Settings& settings,
                       const ValueLayout* layout) {
  latest_ = workers_backend_ = backend.name();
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
  const bool chases = layout != nullptr && (settings.chase > 0 || settings.max_cost);
  const auto columns = chases ? std::make_shared<const CheckColumns>(code_) : nullptr;
  for (Engine& engine : engines) {
    const auto chase = chases ? std::make_shared<Chase>(code_, *layout, *soft_kernels_, settings,
                                                        engine.solver, columns)
                              : nullptr;
    workers_.emplace_back(code_, std::move(engine), chases ? code_.t() : max_corrections_, chase);
  }
}

bool Dispatcher::start_gpu() try {
  if (accelerator_.backend->missing()) return false;
  for (auto& engine : accelerator_.backend->make_engines(base_of(code_), placements_, threads_))
    gpu_workers_.emplace_back(code_, std::move(engine), max_corrections_);
  return true;
} catch (const Error&) {
  return false;
}

void Dispatcher::give_up_gpu() {
  gpu_workers_.clear();
  accelerator_.backend = nullptr;
}

template <class Work>
inline void Dispatcher::give_to_cpu(const Batch& batch, size_t first, size_t count, Work work) {
  latest_ = workers_backend_;
  for_each_slice(threads_, count, batch.placement->bytes(),
                 [&](int thread, size_t start, size_t length) {
                   work(workers_[thread], first + start, length);
                 });
}

/// Nobody asked for the GPU, so if it fails the CPU goes on from where it stopped, and from now on.
template <class Work>
void Dispatcher::give_to_gpu(const Batch& batch, size_t first, size_t count, Work work) {
  if (gpu_workers_.empty()) return give_to_cpu(batch, first, count, work);
  std::atomic<bool> has_failed = false;
  const auto work_on_slice = [&](int thread, size_t start, size_t length) {
    size_t done = 0;
    try {
      if (!has_failed) return work(gpu_workers_[thread], first + start, length);
    } catch (const Error&) {
      has_failed = true;
      done = gpu_workers_[thread].finished();
    }
    work(workers_[thread], first + start + done, length - done);
  };
  for_each_slice(threads_, count, batch.placement->bytes(), work_on_slice);
  latest_ = has_failed ? workers_backend_ : accelerator_.backend->name();
  if (has_failed) give_up_gpu();
}

/// Times both on the start of a batch, and gives the GPU up unless it wins. Returns the number of
/// records that are done. Each first has a turn that does not count, to load its kernels and make
/// its tables. The turns that count go ABBA, in case the damage grows along the batch.
template <class Work>
size_t Dispatcher::race(const Batch& batch, Work work) {
  size_t done = 0;
  const auto turn = [&](bool on_gpu, size_t count) {
    const auto start = accelerator_.now();
    on_gpu ? give_to_gpu(batch, done, count, work) : give_to_cpu(batch, done, count, work);
    done += count;
    return accelerator_.now() - start;
  };
  const size_t share = std::min(batch.count / 6, kMaxTurnBytes / batch.placement->bytes());
  turn(true, share / 2);
  turn(false, share / 2);
  auto lead = -turn(true, share);
  lead += turn(false, share);
  lead += turn(false, share);
  lead -= turn(true, share);
  if (lead.count() <= 0) give_up_gpu();
  return done;
}

template <class Work>
void Dispatcher::share_out_large(const Batch& batch, Work work) {
  size_t done = 0;
  if (gpu_workers_.empty() && start_gpu()) done = race(batch, work);
  if (gpu_workers_.empty()) give_up_gpu();
  give_to_gpu(batch, done, batch.count - done, work);
}

template <class Work>
inline void Dispatcher::share_out(const Batch& batch, bool may_use_gpu, Work work) {
  if (may_use_gpu && suits_gpu(batch)) return share_out_large(batch, work);
  give_to_cpu(batch, 0, batch.count, work);
}

void Dispatcher::check(const Batch& batch, int8_t* results) {
  if (!product_workers_.empty()) {
    return for_each_task(threads_, batch.count, [&](int thread, size_t first, size_t count) {
      product_workers_[thread].check(batch.slice(first, count),
                                     results + first * batch.placement->words());
    });
  }
  share_out(batch, true, [&](Orchestrator& orchestrator, size_t first, size_t count) {
    orchestrator.check(batch.slice(first, count), results + first * batch.placement->words());
  });
}

void Dispatcher::decode(const Batch& batch, int8_t* results, const Details& details,
                        const SoftValues* values, const int32_t* starts) {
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
  decode({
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
  });
}

void Dispatcher::decode(const Stripe& stripe, const uint8_t* lost, int8_t* results) {
  if (!product_workers_.empty()) fail(Status::unsupported, "shards need a code that is no product");
  // With no row lost, the stripe coder still checks the spare ones fastest.
  static constexpr std::array<uint8_t, 256> kNoneLost{};
  if (lost == nullptr && code_.as<CodeModel>() != nullptr && base_of(code_).is_byte_reed_solomon())
    lost = kNoneLost.data();
  const Batch all{{}, placements_.front(), stripe.count};
  give_to_cpu(all, 0, all.count, [&](Orchestrator& orchestrator, size_t first, size_t count) {
    orchestrator.decode(stripe.slice(first, count), {.batch = all.slice(0, count),
                                                     .results = results + first,
                                                     .erasures = lost,
                                                     .blanks = blanks_for(*all.placement)});
  });
}

void Dispatcher::decode(const Job& job) {
  if (!product_workers_.empty()) {
    return for_each_task(threads_, job.batch.count, [&](int thread, size_t first, size_t count) {
      product_workers_[thread].decode(job.slice(first, count));
    });
  }
  // With erasures much of the work is on the host anyway, and the race says nothing of them.
  share_out(job.batch, job.erasures == nullptr,
            [&](Orchestrator& orchestrator, size_t first, size_t count) {
              count == job.batch.count ? orchestrator.decode(job)
                                       : orchestrator.decode(job.slice(first, count));
            });
}

}  // namespace hyperbms
