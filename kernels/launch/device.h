#pragma once

#include <cstring>
#include <functional>
#include <memory>
#include <string_view>
#include <variant>

#include "kernels/device/correct_kernel.h"
#include "kernels/device/derived_kernels.h"
#include "kernels/device/marker_kernel.h"
#include "kernels/device/move_kernel.h"
#include "kernels/device/nibble_multiplier.h"
#include "kernels/device/soft/block_kernel.h"
#include "kernels/device/soft/carrier_kernel.h"
#include "kernels/device/soft/link_kernels.h"
#include "kernels/device/soft/review_kernels.h"
#include "kernels/device/solve_kernel.h"
#include "kernels/device/stripe_kernel.h"
#include "kernels/device/tensor_multiplier.h"

namespace hyperbms::kernels {

/// Memory or a stream, given back when it goes.
using Handle = std::unique_ptr<void, std::function<void(void*)>>;

enum class Memory { device, pinned };

struct Clearing {
  void* memory;
  size_t bytes;
};

/// Everything that a device can be asked to run, each with its arguments by value. A kernel has
/// `threads()` that never read what another writes, or blocks of threads that work together.
using Launch = std::variant<
    Clearing, Compaction, ProductKernel<NibbleMultiplier>, ProductKernel<TensorMultiplier>,
    GatherKernel, SolveKernel<Shape::small_grid>, SolveKernel<Shape::grid>, SolveKernel<Shape::row>,
    SolveKernel<Shape::long_row>, MarkerKernel, LastFrameKernel, CorrectKernel, MoveKernel,
    ExtendKernel, BlockEncodingKernel, SliceKernel, FlatKernel, TrialKernel, ChoiceKernel,
    SilenceKernel, VerdictKernel, CarrierKernel, ApplyKernel, BlockKernel<UsualLines<1>>,
    BlockKernel<UsualLines<2>>, BlockKernel<TabledLines>, BlockKernel<AnyLines>, MessageKernel,
    NoiseKernel, TallyKernel, StripeKernel<2>, StripeKernel<4>>;

/// Such a kernel runs in `blocks()` of kBlockThreads.
template <class Kernel>
concept HasSharedMemory = requires {
  typename Kernel::Shared;
};

/// `count` runs of `bytes` bytes, and the distances between their starts on either side of a copy.
struct Lines {
  size_t count, bytes;
  size_t to_pitch, from_pitch;
};

inline void copy_on_host(void* to, const void* from, Lines lines) {
  for (size_t line = 0; line < lines.count; ++line) {
    std::memcpy(static_cast<char*>(to) + line * lines.to_pitch,
                static_cast<const char*>(from) + line * lines.from_pitch, lines.bytes);
  }
}

/// The few calls that differ between a GPU and its stand-in on the host. Each throws an Error if it
/// fails. Copies and launches only join a stream's queue. None changes which device is the calling
/// thread's.
class Device {
 public:
  virtual ~Device() = default;

  /// Throws unless this is the calling thread's device.
  virtual void require_current() const = 0;
  /// Throws if kernels on this device cannot use the memory there.
  virtual void require_reachable(const void* pointer, std::string_view what) const = 0;
  /// Whether the device can copy from or to this place in host memory by itself.
  [[nodiscard]] virtual bool is_pinned(const void* pointer) const = 0;
  /// The most that run at once.
  [[nodiscard]] virtual SolverGrid solver_grid(Shape shape) const = 0;
  /// The most that one block may have.
  [[nodiscard]] virtual size_t shared_bytes() const = 0;
  [[nodiscard]] virtual bool has_binary_tensor_cores() const = 0;

  virtual Handle allocate(size_t bytes, Memory kind) = 0;
  /// Releasing a stream waits for it.
  virtual Handle create_stream() = 0;
  virtual void copy_lines(void* to, const void* from, Lines lines, void* stream) = 0;
  virtual void launch(const Launch& launch, void* stream) = 0;
  virtual void synchronize(void* stream) = 0;

  void copy(void* to, const void* from, size_t bytes, void* stream) {
    copy_lines(to, from, {1, bytes, bytes, bytes}, stream);
  }
};

}  // namespace hyperbms::kernels
