#include "code/items.h"

#include <algorithm>
#include <cctype>
#include <charconv>
#include <sstream>

namespace hyperbms {

int Item::number(std::string_view digits, std::string_view example) const {
  const bool hex = digits.starts_with("0x") && key == "poly";
  if (hex) digits.remove_prefix(2);
  int result = 0;
  const char* end = digits.data() + digits.size();
  const auto [stop, error] = std::from_chars(digits.data(), end, result, hex ? 16 : 10);
  if (error == std::errc::result_out_of_range) refuse("{}={} is past the limits", key, value);
  if (error != std::errc{} || stop != end || digits.starts_with('-')) {
    refuse("cannot read {}={}: expected a value like {}={}", key, value, key, example);
  }
  return result;
}

bool Item::chooses(std::string_view yes, std::string_view no) const {
  if (value != yes && value != no) refuse("{}={} is neither {} nor {}", key, value, yes, no);
  return value == yes;
}

std::string in_lower_case(std::string_view text) {
  std::string lower(text);
  for (char& c : lower) c = static_cast<char>(std::tolower(static_cast<unsigned char>(c)));
  return lower;
}

std::vector<std::string> split_words(std::string_view text, std::string_view joiners) {
  const auto joins = [&](char c) { return joiners.find(c) != std::string_view::npos; };
  std::istringstream stream(in_lower_case(text));
  std::vector<std::string> words;
  for (std::string word; stream >> word;) {
    const bool continues = !words.empty() && (joins(word.front()) || joins(words.back().back()));
    const bool has_own_key = word.front() != '=' && word.find('=') != std::string::npos;
    if (continues && !has_own_key) {
      words.back() += word;
    } else {
      words.push_back(word);
    }
  }
  return words;
}

std::vector<std::string_view> split_at(std::string_view text, char separator) {
  std::vector<std::string_view> parts;
  for (size_t start = 0; start <= text.size();) {
    const size_t end = std::min(text.find(separator, start), text.size());
    parts.push_back(text.substr(start, end - start));
    start = end + 1;
  }
  return parts;
}

ItemList::ItemList(std::span<const std::string> words) {
  for (const std::string_view word : words) {
    const size_t equals = word.find('=');
    if (equals == std::string_view::npos) {
      refuse("'{}' is not a key=value item, and a preset must stand alone, or first in a frame",
             word);
    }
    const Item item{word.substr(0, equals), word.substr(equals + 1)};
    if (find(item.key) != nullptr) refuse("the key {} is given twice", item.key);
    items_.push_back(item);
  }
}

const Item* ItemList::find(std::string_view key) const {
  const auto found =
      std::find_if(begin(), end(), [&](const Item& item) { return item.key == key; });
  return found == end() ? nullptr : &*found;
}

const Item& ItemList::required(std::string_view key) const {
  const Item* item = find(key);
  if (item == nullptr) refuse("the key {} is missing", key);
  return *item;
}

void ItemList::allow(std::initializer_list<std::string_view> keys, std::string_view where) const {
  for (const Item& item : items_) {
    if (std::find(keys.begin(), keys.end(), item.key) != keys.end()) continue;
    std::string list;
    for (const std::string_view& key : keys) {
      list += fmt::format("{}{}", list.empty() ? "" : &key + 1 == keys.end() ? " and " : ", ", key);
    }
    refuse("unknown key '{}'; the keys{} are {}", item.key, where, list);
  }
}

}  // namespace hyperbms
