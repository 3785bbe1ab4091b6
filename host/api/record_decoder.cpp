#include "api/record_decoder.h"

#include "api/backends.h"
#include "api/options.h"
#include "api/payloads.h"
#include "base/threads.h"
#include "code/matrix_code.h"
#include "code/messages.h"

namespace hyperbms {
namespace {

/// The placement of a word whose message is known to be zeros. A record must have a first part, so
/// that is one byte of which nothing counts.
Placement parity_alone(const StoredCode& code) {
  const Placement& split = code.placement(Form::split);
  Placement alone({1, code.parity_bytes()}, 1, code.n(), split.width(), split.order());
  const std::vector<int32_t> unstored(split.width(), Placement::kUnstored);
  for (const int32_t position : code.message_positions()) alone.place(0, position, unstored);
  int32_t offset = 8;
  for (const int32_t position : code.parity_positions()) {
    alone.place(0, position, offset);
    offset += static_cast<int32_t>(split.width());
  }
  return alone;
}

/// Copies records that lie back to back to a batch in any stride, layout and form.
void scatter(const StoredCode& code, const Batch& whole, const Batch& batch) {
  const bool is_split = batch.placement != whole.placement;
  std::vector<uint8_t> message(code.message_bytes()), parity;
  for (size_t k = 0; k < batch.count; ++k) {
    uint8_t* const word = whole.parts[0].item(k);
    if (!is_split) {
      copy_item({word}, batch.parts[0].from(k), whole.placement->bytes());
      continue;
    }
    extract_message(code, word, message.data());
    parity.assign(code.parity_bytes(), 0);
    size_t index = 0;
    for (const int32_t position : code.parity_positions())
      code.packing().flip(parity.data(), index++, code.packing().get(word, position));
    copy_item({message.data()}, batch.parts[0].from(k), message.size());
    copy_item({parity.data()}, batch.parts[1].from(k), parity.size());
  }
}

}  // namespace

RecordDecoder::RecordDecoder(RecordKind kind, const Options& options)
    : kind_(std::move(kind)), options_(options) {
  refuse_detail(options.has_line_code(), "a decoder, unlike a receiver,", "nrzm, inner or qpsk");
  options_.key = {};
  if (!options.key.empty()) key_.emplace(model_.code, model_.placement, options);
  backend_ = set_up(expects_values(options)).dispatcher().backend();
  if (!kind_.code().is_product()) form_.emplace(model_.code);
}

Driver& RecordDecoder::set_up(bool takes_values) {
  std::unique_ptr<Driver>& driver = takes_values ? for_values_ : for_bits_;
  driver = std::make_unique<Driver>(model_, options_, takes_values);
  if (!takes_values && model_.frame == nullptr && !key_) plain_ = &driver->dispatcher();
  return *driver;
}

size_t RecordDecoder::most_flips() const { return *settled(options_, model_.code, true).chase; }

void RecordDecoder::scan_symbols_of(const Batch& batch) const {
  const StoredCode& code = model_.code;
  if (batch.placement == &model_.placement)
    return require_valid_symbols(code, batch.parts[0], code.n(), batch.count);
  require_valid_symbols(code, batch.parts[0], code.k(), batch.count);
  require_valid_symbols(code, batch.parts[1], code.n() - code.k(), batch.count);
}

template <class Prepare>
void RecordDecoder::run(Driver& driver, const Job& job, const ConstView& records,
                        const Details& details, std::span<const Neighbours> neighbours,
                        Prepare prepare) {
  if (!key_ && details.payloads.bytes.empty()) {
    prepare();
    return driver.decode(job, refusals_, neighbours);
  }
  std::optional<PayloadCopy> payloads;
  if (!details.payloads.bytes.empty()) {
    payloads.emplace(kind_.code(), kind_.frame(), records, details.payloads, job.batch.count,
                     details.lengths);
  }
  prepare();
  if (key_) key_->take_off(job.batch, details.offset);
  try {
    driver.decode(job, refusals_, neighbours);
    if (payloads) payloads->run();
  } catch (...) {
    if (key_) key_->put_back(job.batch, details.offset);
    throw;
  }
  if (key_) key_->put_back(job.batch, details.offset);
}

void RecordDecoder::decode_any(const RecordViews& views, int8_t* results, const Details& details) {
  const bool is_split = views.parities != nullptr;
  refuse_detail(is_split && !details.payloads.bytes.empty(), "a call on messages", "payloads");
  refuse_detail(
      key_ && (is_split || views.records.layout != Layout::raw || !details.lengths.empty()),
      "a decoder with a key", "split, interleaved or ragged words");
  if (has_values(details)) return decode_values(views, results, details);
  if (!details.lengths.empty()) return decode_ragged(views, results, details);
  Driver& driver = for_bits();
  const Job job = driver.dispatcher().job_of(batch_of(views), results, details);
  require_valid(job.batch);
  run(driver, job, views.records, details, {}, [] {});
}

void RecordDecoder::decode_ragged(const RecordViews& views, int8_t* results,
                                  const Details& details) {
  using Of = RaggedItems::Of;
  const StoredCode& code = model_.code;
  const bool is_split = views.parities != nullptr;
  model_.require_bare("lengths");
  require_size(details.lengths.size(), 1, views.count, "lengths");
  Driver& driver = for_bits();
  std::optional<RaggedItems>& items = is_split ? ragged_messages_ : ragged_words_;
  if (!items)
    items.emplace(code, is_split ? Of::messages : Of::words, driver.dispatcher().lengthener());
  place_ragged(*items, views.records, details.lengths, Of::words);
  items->require_valid_symbols();

  Batch batch{{}, &code.placement(is_split ? Form::split : Form::whole), views.count};
  if (is_split) {
    batch.parts[1] = items_of(*views.parities, code.parity_bytes(), views.count, "parities");
    require_valid_symbols(code, batch.parts[1], code.n() - code.k(), views.count);
  }
  Job job = driver.dispatcher().job_of(batch, results, details);
  job.starts = items->starts();
  job.ragged = &*items;
  run(driver, job, views.records, details, {}, [] {});
}

/// The stages take values with no gaps.
SoftValues RecordDecoder::values_of(const Values& values, size_t count) {
  refuse_detail(!values.int8.empty() && !values.float32.empty(), "a call", "values of two types");
  const std::span bytes = values.int8.empty() ? as_bytes(values.float32) : as_bytes(values.int8);
  const size_t size = values.int8.empty() ? sizeof(float) : 1;
  const size_t each = for_values().layout().values_each(), given = bytes.size() / size;
  if (view_extent(Layout::raw, values.stride, each, count, "values") > given) {
    fail(Status::invalid_argument, "{} values are too few for {} {} of {}, one for each bit", given,
         count, model_.records_name(), each);
  }
  const SoftValues soft(bytes.data(), size);
  const size_t stride = values.stride != 0 ? values.stride : each;
  if (stride == each) return soft;

  values_.resize(count * each * size);
  for (size_t k = 0; k < count; ++k)
    std::copy_n(soft.from(k * stride).data, each * size, &values_[k * each * size]);
  return {values_.data(), size};
}

/// The stages know an erased symbol by its values of zero. Its hard decisions are taken before
/// this.
SoftValues RecordDecoder::with_erasures(SoftValues values, const Job& job) {
  const ValueLayout& layout = for_values().layout();
  const size_t each = layout.values_each(), size = values.size, words = model_.placement.words();
  if (values.data != values_.data())
    values_.assign(values.data, values.from(job.batch.count * each).data);
  const Sites sites = layout.placement().sites();
  for (size_t word = 0; word < job.batch.words(); ++word) {
    for (size_t position = 0; position < sites.n; ++position) {
      if (job.erasures[word * job.erasure_stride + position] == 0) continue;
      for (unsigned bit = 0; bit < sites.width; ++bit) {
        const int32_t offset = sites.offset(word % words, position, bit);
        if (offset != Sites::kUnstored)
          std::fill_n(&values_[(word / words * each + offset) * size], size, 0);
      }
    }
  }
  return {values_.data(), size};
}

void RecordDecoder::run_soft(const Job& job, SoftValues values, uint8_t* decisions,
                             const Details& details, std::span<const Neighbours> neighbours) {
  Driver& driver = for_values();
  const size_t count = job.batch.count;
  const ConstView records{{job.batch.parts[0].data, count * model_.placement.bytes()}};
  Job soft = job;
  soft.values = &values;
  soft.erasures = nullptr;
  run(driver, soft, records, details, neighbours, [&] {
    driver.slice(values, count, decisions);
    if (job.erasures == nullptr) return;
    values = with_erasures(values, job);
    driver.slice(values, count, nullptr);
  });
}

void RecordDecoder::decode_values(const RecordViews& views, int8_t* results,
                                  const Details& details) {
  refuse_detail(!details.lengths.empty(), "soft decoding", "lengths");
  Driver& driver = for_values();
  const Batch out = batch_of(views);
  // The stages take whole records back to back, so any others are decoded as copies.
  const size_t bytes = model_.placement.bytes();
  const bool is_direct =
      views.parities == nullptr && out.parts[0].stride == bytes && out.parts[0].step == 1;
  if (!is_direct) records_.resize(out.count * bytes);
  const std::span records(is_direct ? out.parts[0].data : records_.data(), out.count * bytes);
  const Job job =
      driver.dispatcher().job_of(model_.records_in({records}, out.count), results, details);
  run_soft(job, values_of(details.values, out.count), records.data(), details, {});
  if (!is_direct) scatter(model_.code, job.batch, out);
}

void RecordDecoder::decode_found(std::span<uint8_t> records, SoftValues values,
                                 std::span<const Neighbours> neighbours, int8_t* results,
                                 const Details& details) {
  const bool is_soft = values.data != nullptr;
  Driver& driver = is_soft ? for_values() : for_bits();
  const size_t count = records.size() / model_.placement.bytes();
  const Job job = driver.dispatcher().job_of(model_.records_in({records}, count), results, details);
  require_valid(job.batch);
  if (is_soft) return run_soft(job, values, nullptr, details, neighbours);
  run(driver, job, {records}, details, neighbours, [] {});
}

void RecordDecoder::decode_shards(std::span<uint8_t* const> shards, size_t length, int8_t* results,
                                  std::span<const uint8_t> lost, const Details& details) {
  model_.require_bare("shards");
  const Stripe stripe = stripe_of(model_.code, shards, length);
  refuse_detail(
      key_ || has_values(details) || !details.lengths.empty() || !details.payloads.bytes.empty(),
      "a call on shards", "a key, values, lengths or payloads");
  Dispatcher& dispatcher = for_bits().dispatcher();
  Job job = dispatcher.job_of({{}, &model_.placement, length}, results, details);
  if (!lost.empty()) {
    refuse_detail(job.erasures != nullptr, "a call with lost shards", "erasures as well");
    require_size(lost.size(), 1, shards.size(), "lost shards");
    job.erasures = lost.data();
    job.erasure_stride = 0;
  }
  shards_unchecked_ = dispatcher.decode(stripe, job);
  // Under some matrices a row has no check left although there is parity to spare.
  const auto* const matrix_code = model_.code.as<MatrixCode>();
  if (matrix_code == nullptr || matrix_code->matrix().is_reed_solomon() || job.erasures == nullptr)
    return;
  for (size_t column = 0; column < (job.erasure_stride == 0 ? 1 : length); ++column) {
    shards_unchecked_ |= this->shards().leaves_unchecked(
        {job.erasures + column * job.erasure_stride, shards.size()});
  }
}

ShardCalls& RecordDecoder::shards() {
  if (shards_) return *shards_;
  model_.require_bare("shards");
  refuse_detail(key_.has_value(), "a call on shards", "a key");
  const auto decode_words = [this](std::span<uint8_t> words, std::span<const uint8_t> erased,
                                   std::span<int8_t> results) {
    const bool has_erasures = std::ranges::count(erased, 0) < std::ssize(erased);
    decode({{words}, nullptr, results.size()}, results.data(),
           {.erasures = has_erasures ? erased : erased.first(0)});
  };
  shards_ =
      std::make_unique<ShardCalls>(model_.code, backend_, thread_count(options_), decode_words);
  return *shards_;
}

void RecordDecoder::check(const RecordViews& views, int8_t* results) {
  refuse_detail(key_.has_value(), "a check, which changes nothing,", "a key");
  const Batch batch = batch_of(views);
  require_valid(batch);
  for_bits().check(batch, results, refusals_);
}

void RecordDecoder::refuse_syndromes() const {
  fail(Status::unsupported, "syndromes need a code that is no product");
}

size_t RecordDecoder::syndromes_of_parities(const ConstView& parities, size_t count,
                                            uint8_t* syndromes) {
  const StoredCode& code = model_.code;
  model_.require_bare("separate parities");
  const Items items = items_of(parities, code.parity_bytes(), count, "parities");
  require_valid_symbols(code, items, code.n() - code.k(), count);
  if (!parity_alone_) parity_alone_ = parity_alone(code);
  if (!for_parities_) {
    const Options options{.backend = options_.backend, .threads = options_.threads};
    for_parities_.emplace(code, Placements{&*parity_alone_}, options, named_backend(options));
  }
  return for_parities_->screen({{items, items}, &*parity_alone_, count}, syndromes,
                               syndrome_bytes());
}

void RecordDecoder::solve(const uint8_t* syndromes, size_t count, int8_t* results, Erratum* errata,
                          const Details& details) {
  const size_t bytes = syndrome_bytes();
  constexpr std::string_view kCall = "solving, which sees no word,";
  refuse_detail(options_.recognize_blank, kCall, "the option recognize_blank");
  refuse_detail(has_values(details) || !details.payloads.bytes.empty(), kCall,
                "values or payloads");
  Dispatcher& dispatcher = for_bits().dispatcher();
  Job job = dispatcher.job_of({{}, &model_.placement, count}, results, details);
  for (size_t word = 0; word < job.batch.words(); ++word) {
    if (!form_->holds(syndromes + word * bytes))
      fail(Status::invalid_data, "syndrome {} is none that a word of this code has", word);
  }
  if (!details.lengths.empty()) {
    model_.require_bare("lengths");
    require_size(details.lengths.size(), 1, count, "lengths");
    if (!ragged_words_)
      ragged_words_.emplace(model_.code, RaggedItems::Of::words, dispatcher.lengthener());
    ragged_words_->measure(details.lengths, RaggedItems::Of::words);
    job.starts = ragged_words_->starts();
    job = with_whole_erasures(job, masks_);
  }
  dispatcher.solve(syndromes, bytes, job, errata);
}

}  // namespace hyperbms
