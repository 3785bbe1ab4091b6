// The computer with two GPUs that the stand-in for the CUDA runtime presents.
//
//   HYPERBMS_PTX_ARCH      their compute capability, such as 75; the default is 80
//   HYPERBMS_PTX_FOLDER    where the PTX is; the default is what nvcc kept of this build
#pragma once

#include <filesystem>
#include <mutex>

#include "tests/ptx/kernel.h"
#include "tests/ptx/streams.h"

namespace hyperbms::ptx {

/// The kernels that a driver would take for one architecture: those for the latest one up to it.
struct Module {
  Module(const std::filesystem::path& folder, int architecture);

  int target = 0;
  std::map<std::string, Kernel> kernels;
};

/// A pool maps memory when it has too little. At every wait it unmaps what is past its threshold.
struct Pool {
  int device;
  uint64_t threshold = 0, mapped = 0, used = 0;
  bool is_destroyed = false;
};

struct Machine {
  static constexpr int kDevices = 2;
  static constexpr size_t kMemoryBytes = size_t{16} << 30;

  /// It is never destroyed, since the product's static objects may use it to the end.
  static Machine& get();

  const Module& module();
  void trim_pools();

  std::mutex mutex;
  int architecture = 80;
  bool has_memory_pools = true;
  std::map<const void*, std::string> kernel_names;  ///< by the function that launches each
  std::map<std::pair<int, const void*>, size_t> granted_shared_bytes;  ///< by device and function
  GlobalMemory memory;
  std::map<const char*, size_t> pinned;  ///< sizes, by where they start
  std::array<Streams, kDevices> streams{Streams(0), Streams(1)};
  std::list<Pool> pools;
  std::map<const void*, Pool*> pool_of_memory;
  std::mt19937 random;

  // For tests to look at.
  std::array<bool, kDevices> has_context{};
  uint64_t calls = 0;                          ///< that reach the driver
  uint64_t mappings = 0;                       ///< by pools
  std::map<std::string, Counts> counts;        ///< by kernel
  std::map<std::string, size_t> shared_bytes;  ///< of a block in each kernel's latest launch
  std::function<void(void* to, const void* from, size_t bytes)> on_copy;

 private:
  std::optional<Module> module_;
};

}  // namespace hyperbms::ptx
