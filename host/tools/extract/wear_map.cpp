// The picture has blocks from left to right and their pages downwards, under a strip of layouts. A
// cell that stands for several pages shows the worst of them.
#include <fmt/format.h>

#include <algorithm>
#include <array>
#include <bit>
#include <map>

#include "base/escape.h"
#include "hyperbms/extract.hpp"

namespace hyperbms {
namespace {

struct Shade {
  std::string_view color, label;
};

/// From the best to the worst. The oranges darken with wear, so they can be read in grey too.
constexpr std::array<Shade, 9> kShades = {{{"#f1f1f1", "erased"},
                                           {"#cfe3f2", "clean"},
                                           {"#fde9a9", "to t/4"},
                                           {"#fdc46b", "to t/2"},
                                           {"#f7922f", "to 3t/4"},
                                           {"#cc5a0a", "under t"},
                                           {"#8a3003", "t or more"},
                                           {"#222222", "bad block"},
                                           {"#e4007c", "failed"}}};
constexpr std::array<std::string_view, 4> kLayoutColors = {"#2b6ca3", "#3f9c6d", "#7b5ea7",
                                                           "#6f7f8c"};

constexpr double kLeft = 64, kTop = 72, kWidth = 896, kHeight = 320;

size_t shade_of(int wear, int t) {
  constexpr size_t kErased = 0, kClean = 1, kAtLimit = 6, kBad = 7, kLost = 8;
  if (wear == kBlank) return kErased;
  if (wear < 0) return wear == kBadBlock ? kBad : kLost;
  if (wear == 0) return kClean;
  return wear >= t ? kAtLimit : kClean + (4 * wear + t - 1) / t;
}

class WearMap {
 public:
  explicit WearMap(const Extraction& chip)
      : chip_(chip),
        block_(std::max<size_t>(chip.block, 1)),
        blocks_(std::max<size_t>((chip.wear.size() + block_ - 1) / block_, 1)) {}

  std::string draw() {
    text(kLeft, 26, "start", "font-size='16' font-weight='bold'",
         fmt::format("The most errors in a word of each page: {} blocks, {} bad, {} words failed",
                     blocks_, chip_.bad_blocks.size(), chip_.failed));
    draw_cells();
    draw_axes();
    const double bottom = draw_layouts(draw_legend());
    return fmt::format(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{0}' height='{1}' viewBox='0 0 {0} {1}' "
        "font-family='sans-serif' font-size='12' shape-rendering='crispEdges'>\n"
        "<rect width='100%' height='100%' fill='white'/>\n{2}</svg>\n",
        kLeft + kWidth + 32, bottom, body_);
  }

 private:
  void box(double x, double y, double width, double height, std::string_view color) {
    body_ += fmt::format("<rect x='{:.2f}' y='{:.2f}' width='{:.2f}' height='{:.2f}' fill='{}'/>\n",
                         x, y, width, height, color);
  }
  void text(double x, double y, std::string_view anchor, std::string_view style,
            std::string_view words) {
    body_ += fmt::format("<text x='{:.1f}' y='{:.1f}' text-anchor='{}' {}>", x, y, anchor, style);
    std::string line(words);
    std::ranges::replace_if(
        line, [](char letter) { return letter >= '\t' && letter <= '\r'; }, ' ');
    // XML has no way to write a control character, or a byte that is not UTF-8.
    for (const char letter : escaped(line)) {
      body_ += std::string_view("<>&").find(letter) != std::string_view::npos
                   ? fmt::format("&#{:d};", letter)
                   : std::string(1, letter);
    }
    body_ += "</text>\n";
  }
  [[nodiscard]] double x_of(uint64_t block) const {
    return kLeft + kWidth * static_cast<double>(block) / static_cast<double>(blocks_);
  }
  [[nodiscard]] double y_of(uint64_t page) const {
    return kTop + kHeight * static_cast<double>(page) / static_cast<double>(block_);
  }

  void draw_cells() {
    const size_t across = (blocks_ + 447) / 448, down = (block_ + 63) / 64;
    const size_t rows = (block_ + down - 1) / down;
    auto range = chip_.ranges.begin();
    for (size_t first = 0; first < blocks_; first += across) {
      const size_t end = std::min(first + across, blocks_);
      std::vector<int> worst(rows, -1);
      for (size_t page = first * block_; page < std::min(end * block_, chip_.wear.size()); ++page) {
        while (range != chip_.ranges.end() && range->end <= page / block_) ++range;
        const size_t shade = shade_of(chip_.wear[page], range != chip_.ranges.end() ? range->t : 0);
        worst[page % block_ / down] = std::max<int>(worst[page % block_ / down], shade);
      }
      for (size_t row = 0, next = 0; row < rows && worst[row] >= 0; row = next) {
        while (next < rows && worst[next] == worst[row]) ++next;
        box(x_of(first), y_of(row * down), x_of(end) - x_of(first),
            y_of(std::min(next * down, block_)) - y_of(row * down), kShades[worst[row]].color);
      }
    }
  }

  void draw_axes() {
    for (size_t block = 0; block < blocks_; block += std::bit_ceil((blocks_ + 15) / 16)) {
      box(x_of(block), kTop + kHeight, 1, 5, "black");
      text(x_of(block) + 2, kTop + kHeight + 17, "start", "", std::to_string(block));
    }
    for (size_t page = 0; page < block_; page += std::bit_ceil((block_ + 7) / 8)) {
      box(kLeft - 5, y_of(page), 5, 1, "black");
      text(kLeft - 8, y_of(page) + 9, "end", "", std::to_string(page));
    }
    text(kLeft + kWidth / 2, kTop + kHeight + 36, "middle", "", "block");
    text(-kTop - kHeight / 2, 20, "middle", "transform='rotate(-90)'", "page in its block");
  }

  double draw_legend() {
    constexpr double kY = kTop + kHeight + 52;
    double x = kLeft;
    for (const auto& [color, label] : kShades) {
      box(x, kY, 14, 14, color);
      text(x + 19, kY + 11, "start", "", label);
      x += kWidth / kShades.size();
    }
    return kY + 28;
  }

  /// Returns the bottom of the picture.
  double draw_layouts(double y) {
    std::map<std::string, std::string_view> colors;
    text(kLeft - 8, kTop - 12, "end", "", "layout");
    for (const BlockRange& range : chip_.ranges) {
      const auto [entry, is_new] =
          colors.emplace(range.code + range.frame,
                         range.code.empty() ? kShades.back().color
                                            : kLayoutColors[colors.size() % kLayoutColors.size()]);
      box(x_of(range.begin), kTop - 22, std::max(x_of(range.end) - x_of(range.begin), 2.0), 12,
          entry->second);
      if (!is_new) continue;
      box(kLeft, y, 14, 14, entry->second);
      text(kLeft + 19, y + 11, "start", "",
           range.code.empty()
               ? "no layout fits"
               : fmt::format("{}{}{}{}", range.controller, range.controller.empty() ? "" : ": ",
                             range.code, range.key_period > 0 ? ", scrambled" : ""));
      y += 20;
    }
    return y + 10;
  }

  const Extraction& chip_;
  size_t block_, blocks_;
  std::string body_;
};

}  // namespace

std::string draw_wear(const Extraction& chip) { return WearMap(chip).draw(); }

}  // namespace hyperbms
