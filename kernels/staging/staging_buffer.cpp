#include "kernels/staging/staging_buffer.h"

#include "base/threads.h"

namespace hyperbms::kernels {
namespace {

/// The lines of a copy of these items from the host to the device.
Lines lines_of(Items items, size_t bytes, size_t count) {
  const Lines lines = items.step == 1 ? Lines{count, bytes, bytes, items.stride}
                                      : Lines{bytes, count, count, items.step};
  const size_t all = bytes * count;
  return lines.count == 1 || lines.from_pitch == lines.bytes ? Lines{1, all, all, all} : lines;
}

Lines reversed(Lines lines) { return {lines.count, lines.bytes, lines.from_pitch, lines.to_pitch}; }

bool goes_directly(const Device& device, const uint8_t* host, Lines lines) {
  constexpr size_t kMaxPitch = INT32_MAX;  // of CUDA's copies
  return lines.from_pitch <= kMaxPitch && device.is_pinned(host) &&
         device.is_pinned(host + (lines.count - 1) * lines.from_pitch + lines.bytes - 1);
}

}  // namespace

StagingBuffer::StagingBuffer(Device& device, size_t bytes, int threads)
    : device_(device),
      threads_(threads),
      staged_(device.allocate(bytes, Memory::pinned)),
      memory_(device.allocate(bytes, Memory::device)) {}

void StagingBuffer::stage(uint8_t* to, const uint8_t* from, Lines lines) const {
  if (lines.count == 1) {
    return for_each_slice(threads_, lines.bytes, 1, [&](int, size_t first, size_t count) {
      std::memcpy(to + first, from + first, count);
    });
  }
  for_each_slice(threads_, lines.count, lines.bytes, [&](int, size_t first, size_t count) {
    copy_on_host(to + first * lines.to_pitch, from + first * lines.from_pitch,
                 {count, lines.bytes, lines.to_pitch, lines.from_pitch});
  });
}

Items StagingBuffer::on_device(Items items, size_t bytes, size_t count, size_t at) const {
  uint8_t* const data = static_cast<uint8_t*>(memory_.get()) + at;
  return items.step == 1 ? Items{data, bytes, 1} : Items{data, 1, count};
}

Items StagingBuffer::send(Items items, size_t bytes, size_t count, size_t at, void* stream) const {
  const Items there = on_device(items, bytes, count, at);
  const Lines lines = lines_of(items, bytes, count);
  if (goes_directly(device_, items.data, lines)) {
    device_.copy_lines(there.data, items.data, lines, stream);
  } else {
    stage(staged() + at, items.data, lines);
    device_.copy(there.data, staged() + at, bytes * count, stream);
  }
  return there;
}

void StagingBuffer::fetch(Items items, size_t bytes, size_t count, void* stream) const {
  const Lines lines = lines_of(items, bytes, count);
  if (goes_directly(device_, items.data, lines)) {
    device_.copy_lines(items.data, memory_.get(), reversed(lines), stream);
  } else {
    device_.copy(staged(), memory_.get(), bytes * count, stream);
  }
}

void StagingBuffer::land(Items items, size_t bytes, size_t count) const {
  const Lines lines = lines_of(items, bytes, count);
  if (!goes_directly(device_, items.data, lines)) stage(items.data, staged(), reversed(lines));
}

void abandon(Device& device, void* stream) noexcept try {
  device.synchronize(stream);
} catch (...) {  // NOLINT(bugprone-empty-catch): the first failure is the one to report
}

}  // namespace hyperbms::kernels
