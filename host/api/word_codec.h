// The encoder and decoder of bare words, as the C and the C++ API share them. A call may have one
// word, which takes less time than a few copies of its arguments would, so the way down is inline.
#pragma once

#include <memory>
#include <vector>

#include "api/dispatcher.h"
#include "api/ragged.h"
#include "code/scalar_word.h"

namespace hyperbms {

class WordEncoder {
 public:
  WordEncoder(const Code& code, const Options& options, std::string_view settings);

  [[nodiscard]] const StoredCode& code() const { return model_; }
  [[nodiscard]] std::string_view backend() const { return backend_; }
  /// Writes whole words to `out`, or with Form::split their parity alone.
  void encode(const Items& messages, const Items& out, Form form, size_t count);
  void encode(const Stripe& stripe);
  /// The sizes of the two buffers are checked if they are given.
  void encode_ragged(const uint8_t* messages, std::span<const size_t> lengths, uint8_t* words,
                     std::optional<size_t> message_bytes = {},
                     std::optional<size_t> word_bytes = {});

 private:
  void encode_rows(const Items& messages, const Items& out, Form form, size_t count);

  Code code_;
  const StoredCode& model_;
  std::string_view backend_;
  std::vector<std::unique_ptr<BatchEncoder>> encoders_;
  std::vector<uint8_t*> rows_;  // of interleaved words; empty if there is no StripeCoder
  RaggedItems ragged_messages_{model_, model_.k(), "messages"},
      ragged_words_{model_, model_.n(), "words"};
  std::vector<uint8_t> tile_;
};

class WordDecoder {
 public:
  WordDecoder(const Code& code, const Options& options, std::string_view settings);

  [[nodiscard]] const StoredCode& code() const { return model_; }
  [[nodiscard]] Dispatcher& dispatcher() { return dispatcher_; }
  [[nodiscard]] const Dispatcher& dispatcher() const { return dispatcher_; }
  [[nodiscard]] std::string_view backend() const { return dispatcher_.backend(); }

  /// These throw for a symbol that is not below q.
  [[nodiscard]] Batch batch(Items words, size_t count) const {
    require_valid_symbols(model_, words, model_.n(), count);
    return {{words}, &model_.placement(Form::whole), count};
  }
  [[nodiscard]] Batch batch(Items messages, Items parities, size_t count) const {
    require_valid_symbols(model_, messages, model_.k(), count);
    require_valid_symbols(model_, parities, model_.n() - model_.k(), count);
    return {{messages, parities}, &model_.placement(Form::split), count};
  }
  /// The size of the buffer is checked if it is given.
  void decode_ragged(uint8_t* words, std::span<const size_t> lengths, int8_t* results,
                     std::optional<size_t> bytes = {});

 private:
  Code code_;
  const StoredCode& model_;
  Dispatcher dispatcher_;
  RaggedItems ragged_{model_, model_.n(), "words"};
  std::vector<uint8_t> tiles_;  // one for each thread
};

}  // namespace hyperbms
