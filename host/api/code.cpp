#include "api/arguments.h"
#include "code/derived_codes.h"
#include "code/scalar_word.h"
#include "hyperbms/hyperbms.hpp"

namespace hyperbms {

Code::Code(std::string_view spec) : model_(make_code(spec)) {}

int Code::q() const noexcept { return model_->q(); }
size_t Code::n() const noexcept { return model_->n(); }
size_t Code::k() const noexcept { return model_->k(); }
int Code::t() const noexcept { return model_->t(); }
size_t Code::word_bytes() const noexcept { return model_->word_bytes(); }
size_t Code::message_bytes() const noexcept { return model_->message_bytes(); }
size_t Code::parity_bytes() const noexcept { return model_->parity_bytes(); }
const std::string& Code::spec() const noexcept { return model_->name(); }

void Code::extract_messages(std::span<const uint8_t> words, std::span<uint8_t> messages) const {
  const size_t count = whole_items(words.size(), word_bytes(), "words");
  require_size(messages.size(), message_bytes(), count, "messages");
  for (size_t index = 0; index < count; ++index) {
    extract_message(*model_, &words[index * word_bytes()], &messages[index * message_bytes()]);
  }
}

static std::vector<std::string> names_in(std::span<const Preset> table) {
  std::vector<std::string> names;
  for (const Preset& preset : table) names.emplace_back(preset.name);
  return names;
}

std::vector<std::string> presets() { return names_in(preset_table()); }
std::vector<std::string> product_presets() { return names_in(product_preset_table()); }

}  // namespace hyperbms
