// The manners that specs and frame strings share: key=value items, in any case and any order.
#pragma once

#include <initializer_list>
#include <span>
#include <string>
#include <string_view>
#include <vector>

#include "base/fail.h"

namespace hyperbms {

template <class... Args>
[[noreturn]] void refuse(fmt::format_string<Args...> format, Args... args) {
  fail(Status::invalid_spec, format, std::move(args)...);
}

/// One key=value item.
struct Item {
  std::string_view key;
  std::string_view value;

  /// Reads `digits`, which are a part of the value. An error shows `example` as a right value.
  [[nodiscard]] int number(std::string_view digits, std::string_view example) const;
  [[nodiscard]] int number(std::string_view example) const { return number(value, example); }
  /// Whether the value is `yes`. It must be that or `no`.
  [[nodiscard]] bool chooses(std::string_view yes, std::string_view no) const;
};

std::string in_lower_case(std::string_view text);

/// The words of `text` in lower case, with any spaces around the `joiners` closed up.
std::vector<std::string> split_words(std::string_view text, std::string_view joiners);

/// What lies between the separators, empty parts included.
std::vector<std::string_view> split_at(std::string_view text, char separator);

/// Words as items, which point into them. No key may come twice.
class ItemList {
 public:
  explicit ItemList(std::span<const std::string> words);

  [[nodiscard]] auto begin() const { return items_.begin(); }
  [[nodiscard]] auto end() const { return items_.end(); }
  /// Finds the item with this key, or else gives null.
  [[nodiscard]] const Item* find(std::string_view key) const;
  [[nodiscard]] const Item& required(std::string_view key) const;
  /// Refuses every key but these, which are those that can stand `where`.
  void allow(std::initializer_list<std::string_view> keys, std::string_view where = "") const;

 private:
  std::vector<Item> items_;
};

}  // namespace hyperbms
