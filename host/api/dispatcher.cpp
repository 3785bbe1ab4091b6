#include "api/dispatcher.h"

#include <algorithm>

#include "api/arguments.h"
#include "api/backends.h"
#include "api/threads.h"

namespace hyperbms {

Dispatcher::Dispatcher(const CodeModel& code, Placements placements, const Options& options,
                       const Backend* named, Accelerator accelerator)
    : code_(code),
      placements_(std::move(placements)),
      max_corrections_(correction_limit(options, code.t())) {
  if (options.order != Order::lex && options.order != Order::graded) {
    fail(Status::invalid_argument, "the order is neither lex nor graded");
  }
  for (const Placement* placement : placements_) {
    if (options.recognize_blank) blanks_.emplace_back(code, *placement, max_corrections_);
  }
  if (named == nullptr && options.order == Order::lex) accelerator_ = accelerator;

  auto engines = choose_backend(named, options.order, [&](const Backend& backend) {
    latest_ = workers_backend_ = backend.name();
    return backend.make_engines(code, placements_, thread_count(options));
  });
  for (auto& engine : engines) {
    workers_.emplace_back(code, std::move(engine), options.order, max_corrections_);
  }
}

/// Returns the number of records that are done.
template <class Work>
size_t Dispatcher::give_to_gpu(size_t count, Work work) {
  size_t done = 0;
  try {
    if (const auto reason = gpu_ ? std::nullopt : accelerator_.backend->missing()) {
      throw Error(Status::unsupported, *reason);
    }
    if (!gpu_) {
      auto engines = accelerator_.backend->make_engines(code_, placements_, 1);
      gpu_.emplace(code_, std::move(engines.front()), Order::lex, max_corrections_);
    }
    for (; done < count; done += gpu_->finished()) {
      work(*gpu_, done, std::min(count - done, Orchestrator::kMaxBatch));
    }
    latest_ = accelerator_.backend->name();
  } catch (const Error&) {
    // Nobody asked for the GPU, so the CPU goes on from where it stopped, and from now on.
    if (gpu_) done += gpu_->finished();
    gpu_.reset();
    accelerator_ = {};
  }
  return done;
}

/// Calls `work(orchestrator, first, count)` until all the records are done.
template <class Work>
inline void Dispatcher::share_out(const Batch& batch, Work work) {
  const size_t bytes = batch.placement->bytes();
  latest_ = workers_backend_;
  const bool is_large =
      accelerator_.backend != nullptr && batch.count * bytes >= accelerator_.min_batch_bytes;
  if (!is_large && batch.count > 0 && batch.count <= kMinSlice)
    return work(workers_.front(), 0, batch.count);
  const size_t done = is_large ? give_to_gpu(batch.count, work) : 0;
  for_each_slice(static_cast<int>(workers_.size()), batch.count - done, bytes,
                 [&](int thread, size_t first, size_t length) {
                   work(workers_[thread], done + first, length);
                 });
}

void Dispatcher::check(const Batch& batch, int8_t* results) {
  share_out(batch, [&](Orchestrator& orchestrator, size_t first, size_t count) {
    orchestrator.check(batch.slice(first, count), results + first * batch.placement->words());
  });
}

void Dispatcher::decode(const Batch& batch, int8_t* results, const Details& details) {
  const auto optional = [&](auto buffer, size_t per_word, std::string_view what) {
    if (!buffer.empty()) require_size(buffer.size(), per_word, batch.words(), what);
    return buffer.empty() ? nullptr : buffer.data();
  };
  const bool shared = details.erasures.size() == code_.n();
  decode({
      .batch = batch,
      .results = results,
      .erasures =
          shared ? details.erasures.data() : optional(details.erasures, code_.n(), "erasures"),
      .erasure_stride = shared ? 0 : code_.n(),
      .positions = optional(details.positions, code_.t(), "positions"),
      .position_stride = static_cast<size_t>(code_.t()),
      .error_counts = optional(details.error_counts, 1, "error counts"),
      .erasure_counts = optional(details.erasure_counts, 1, "erasure counts"),
      .blanks = blanks_for(batch),
  });
}

void Dispatcher::decode(const Batch& batch, int8_t* results) {
  decode({.batch = batch, .results = results, .blanks = blanks_for(batch)});
}

const BlankPages* Dispatcher::blanks_for(const Batch& batch) const {
  return blanks_.empty() ? nullptr : &blanks_[index_in(placements_, *batch.placement)];
}

void Dispatcher::decode(const Job& job) {
  share_out(job.batch, [&](Orchestrator& orchestrator, size_t first, size_t count) {
    count == job.batch.count ? orchestrator.decode(job)
                             : orchestrator.decode(job.slice(first, count));
  });
}

}  // namespace hyperbms
