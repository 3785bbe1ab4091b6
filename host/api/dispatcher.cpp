#include "api/dispatcher.h"

#include <algorithm>

#include "api/arguments.h"
#include "api/backends.h"
#include "api/threads.h"

namespace hyperbms {

Dispatcher::Dispatcher(const CodeModel& code, const Options& options, const Backend* named,
                       Accelerator accelerator)
    : code_(code), max_corrections_(correction_limit(options, code.t())) {
  if (options.order != Order::lex && options.order != Order::graded) {
    fail(Status::invalid_argument, "the order is neither lex nor graded");
  }
  if (options.recognize_blank) blanks_.emplace(code, max_corrections_);
  if (blanks_ && blanks_->all_ones_is_codeword()) blanks_.reset();
  if (named == nullptr && options.order == Order::lex) accelerator_ = accelerator;

  auto engines = choose_backend(named, options.order, [&](const Backend& backend) {
    latest_ = workers_backend_ = backend.name();
    return backend.make_engines(code, thread_count(options));
  });
  for (auto& engine : engines) {
    workers_.emplace_back(code, std::move(engine), options.order, max_corrections_);
  }
}

/// Calls `work(orchestrator, first, count)` until `count` words are done.
template <class Work>
void Dispatcher::share_out(size_t count, Work work) {
  size_t done = 0;
  if (accelerator_.backend != nullptr &&
      count * code_.word_bytes() >= accelerator_.min_batch_bytes) {
    try {
      if (const auto reason = gpu_ ? std::nullopt : accelerator_.backend->missing()) {
        throw Error(Status::unsupported, *reason);
      }
      if (!gpu_) {
        auto engines = accelerator_.backend->make_engines(code_, 1);
        gpu_.emplace(code_, std::move(engines.front()), Order::lex, max_corrections_);
      }
      for (; done < count; done += gpu_->finished()) {
        work(*gpu_, done, std::min(count - done, Orchestrator::kMaxBatch));
      }
      latest_ = accelerator_.backend->name();
      return;
    } catch (const Error&) {
      // Nobody asked for the GPU, so the CPU goes on from where it stopped, and from now on.
      if (gpu_) done += gpu_->finished();
      gpu_.reset();
      accelerator_ = {};
    }
  }
  latest_ = workers_backend_;
  for_each_slice(static_cast<int>(workers_.size()), count - done, code_.word_bytes(),
                 [&](int thread, size_t first, size_t length) {
                   work(workers_[thread], done + first, length);
                 });
}

void Dispatcher::check(const Batch& batch, int8_t* results) {
  share_out(batch.count, [&](Orchestrator& orchestrator, size_t first, size_t count) {
    orchestrator.check(batch.slice(first, count), results + first);
  });
}

void Dispatcher::decode(const Job& job) { blanks_ ? decode_among_blanks(job) : decode_words(job); }

void Dispatcher::decode_words(const Job& job) {
  share_out(job.batch.count, [&](Orchestrator& orchestrator, size_t first, size_t count) {
    orchestrator.decode(job.slice(first, count));
  });
}

/// Blank pages are set aside first, since the decoder might take one for a damaged codeword.
void Dispatcher::decode_among_blanks(const Job& job) {
  const auto nearly_blank = [&](size_t word) { return blanks_->is_nearly_blank(job.batch, word); };
  for (size_t first = 0, end = 0; first < job.batch.count; first = end) {
    const bool blank = nearly_blank(first);
    for (end = first + 1; end < job.batch.count && nearly_blank(end) == blank;) ++end;
    blank ? settle_blanks(job.slice(first, end - first))
          : decode_words(job.slice(first, end - first));
  }
}

/// A word that is nearly all ones is blank, unless it is exactly a codeword.
void Dispatcher::settle_blanks(const Job& job) {
  check(job.batch, job.results);
  job.clear_details();
  for (size_t word = 0; word < job.batch.count; ++word) {
    if (job.results[word] == 0) {
      decode_words(job.slice(word, 1));
    } else {
      blanks_->restore(job.batch, word);
      job.results[word] = kBlank;
    }
  }
}

}  // namespace hyperbms
