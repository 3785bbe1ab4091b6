#include "tests/support/chips.h"

#include <gtest/gtest.h>

#include <algorithm>
#include <set>

#include "frame/frame_model.h"
#include "tests/support/images.h"
#include "tools/extract/page_encoder.h"
#include "tools/extract/page_shape.h"

namespace hyperbms::test {

TestChip::TestChip(Frame layout, size_t pages, uint64_t seed)
    : frame(std::move(layout)),
      random(seed),
      image(pages * frame.payload_bytes()),
      dump(pages * frame.bytes()) {
  std::generate(image.begin(), image.end(), std::ref(random));
  encode();
}

TestChip::TestChip(Frame layout, std::vector<uint8_t> contents)
    : frame(std::move(layout)),
      random(contents.size()),
      image(std::move(contents)),
      dump(image.size() / frame.payload_bytes() * frame.bytes()) {
  encode();
  for (size_t index = 0; index < dump.size() / frame.bytes(); ++index) {
    if (std::ranges::count(data(index), 0xff) == frame.payload_bytes()) erase(index, 1);
  }
}

void TestChip::encode() { FrameEncoder(frame).encode(image, dump); }

void TestChip::fill_tags() {
  const flash::PageFormat format(frame);
  flash::PageEncoder encoder(format);
  std::vector<uint8_t> tag_bits = flash::tag_bits_of(frame);
  tag_bits[flash::data_bytes(frame.bytes())] = 0;
  for (size_t index = 0; index < dump.size() / frame.bytes(); ++index) {
    if (flash::is_erased(page(index))) continue;
    std::mt19937 tags(index);
    for (size_t byte = 0; byte < frame.bytes(); ++byte) {
      if ((tag_bits[byte] & format.word_bits()[byte]) == 0xff) page(index)[byte] = tags();
    }
    encoder.encode(page(index), index);
  }
}

void TestChip::erase(size_t first, size_t count) {
  for (size_t index = first; index < first + count; ++index) {
    std::ranges::fill(page(index), 0xff);
    std::ranges::fill(data(index), 0xff);
  }
}

void TestChip::scramble(const Register& shifter) {
  const size_t length = std::ranges::max(shifter.delays);
  const BitOrder order = model_of(frame).spec().order;
  const size_t reversal = shifter.fills_bytes_backwards ? 7 : 0;
  std::vector<uint8_t> stream(8 * frame.bytes());
  const auto restart = [&] {
    for (size_t k = 0; k < stream.size(); ++k) {
      stream[k] = k == 0 ? 1 : k < length ? random() % 2 : 0;
      for (const int delay : shifter.delays) stream[k] ^= k < length ? 0 : stream[k - delay];
    }
  };
  for (size_t number = 0; number < shifter.period; ++number) {
    std::vector<uint8_t> key(frame.bytes());
    restart();
    for (size_t bit = 0; shifter.runs_through_page && bit < stream.size(); ++bit) {
      if (stream[bit ^ reversal] != 0) flip_bit(key.data(), bit, order);
    }
    for (size_t word = 0; !shifter.runs_through_page && word < frame.words(); ++word) {
      if (shifter.has_seed_for_each_word) restart();
      for (size_t position = 0, next = 0; position < frame.code().n(); ++position) {
        const int64_t bit = frame.bit_offset(word, position);
        if (bit >= 0 && stream[next++ ^ reversal] != 0) flip_bit(key.data(), bit, order);
      }
    }
    for (size_t index = number; index < dump.size() / key.size(); index += shifter.period) {
      if (std::ranges::count(page(index), 0xff) < std::ssize(key))
        add_bytes(key.data(), page(index).data(), key.size());
    }
  }
}

void TestChip::flip(size_t index, size_t word, size_t position) {
  flip_bit(page(index).data(), frame.bit_offset(word, position), model_of(frame).spec().order);
}

void TestChip::wear(int least, int most) {
  for (size_t word = 0; word < dump.size() / frame.bytes() * frame.words(); ++word) {
    std::set<size_t> positions;
    for (const size_t count = least + random() % (most - least + 1); positions.size() < count;) {
      const size_t position = random() % frame.code().n();
      if (frame.bit_offset(word % frame.words(), position) >= 0) positions.insert(position);
    }
    for (const size_t at : positions) flip(word / frame.words(), word % frame.words(), at);
  }
}

void TestChip::append(const TestChip& other) {
  image.insert(image.end(), other.image.begin(), other.image.end());
  dump.insert(dump.end(), other.dump.begin(), other.dump.end());
}

Extraction TestChip::expect_whole(const ExtractOptions& options) {
  SCOPED_TRACE(frame.code().spec() + " in " + frame.spec());
  std::vector<uint8_t> found;
  Extraction chip = extract({dump}, found, options);
  EXPECT_TRUE(chip.is_whole()) << chip.report;
  EXPECT_TRUE(found == image) << chip.report;
  return chip;
}

void TestChip::expect_way_back(const ExtractOptions& options) const {
  SCOPED_TRACE(frame.code().spec() + " in " + frame.spec());
  std::vector<uint8_t> edited, out, again;
  const Extraction before = extract({dump}, edited, options);
  ASSERT_TRUE(before.is_whole()) << before.report;
  EXPECT_EQ(encode_into(dump, edited, out, options).pages, 0);
  EXPECT_TRUE(out == dump);

  // The first page and the last are edited all over, so that every word and any swap has a part.
  const size_t bytes = frame.payload_bytes();
  for (size_t at = 0; at < bytes; ++at) edited[at] = edited[edited.size() - 1 - at] = at % 251;
  EXPECT_EQ(encode_into(dump, edited, out, options).pages, 2);
  const Extraction after = extract({out}, again, options);
  ASSERT_EQ(after.failed, 0) << after.report;
  EXPECT_TRUE(again == edited) << after.report;
  EXPECT_EQ(after.wear.front(), 0);
  EXPECT_EQ(after.wear.back(), 0);
  ASSERT_EQ(out.size(), dump.size());
  const size_t second = before.offset + frame.bytes();
  EXPECT_TRUE(std::equal(dump.begin(), dump.begin() + before.offset, out.begin()));
  EXPECT_TRUE(std::equal(&dump[second], &dump[second + (before.wear.size() - 2) * frame.bytes()],
                         &out[second]));
}

TestChip ordinary_chip(const Frame& frame, size_t pages) {
  std::mt19937_64 random(pages);
  return {frame, lifelike_bytes(pages * frame.payload_bytes(), random)};
}

}  // namespace hyperbms::test
