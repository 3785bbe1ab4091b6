// The stand-in's streams and events.
#include <chrono>

#include "tests/ptx/runtime.h"

namespace hyperbms::ptx {
namespace {

using Clock = std::chrono::steady_clock;

struct Event {
  int device;
  Stream::Mark mark{};
  /// An event may be destroyed before its stream has got to it.
  std::shared_ptr<Clock::time_point> time = std::make_shared<Clock::time_point>();
};

}  // namespace

// NOLINTBEGIN(readability-inconsistent-declaration-parameter-name)
extern "C" {

cudaError_t cudaStreamCreateWithFlags(cudaStream_t* stream, unsigned flags) {
  return call([&](Machine& m) {
    Stream& made = m.streams[current_device].create((flags & cudaStreamNonBlocking) == 0);
    *stream = reinterpret_cast<cudaStream_t>(&made);
  });
}
cudaError_t cudaStreamDestroy(cudaStream_t stream) {
  return call([&](Machine& m) { stream_of(m, stream).is_destroyed = true; });
}
cudaError_t cudaStreamSynchronize(cudaStream_t stream) {
  return call([&](Machine& m) {
    queue(m, stream, [] {}).mark().finish();
    m.trim_pools();
  });
}

cudaError_t cudaEventCreateWithFlags(cudaEvent_t* event, unsigned /*flags*/) {
  return call([&](Machine&) { *event = reinterpret_cast<cudaEvent_t>(new Event{current_device}); });
}
cudaError_t cudaEventDestroy(cudaEvent_t event) {
  return call([&](Machine&) { delete reinterpret_cast<Event*>(event); });
}
cudaError_t cudaEventRecord(cudaEvent_t handle, cudaStream_t stream) {
  return call([&](Machine& m) {
    Event& event = *reinterpret_cast<Event*>(handle);
    require(stream_of(m, stream).device == event.device, cudaErrorInvalidResourceHandle);
    event.mark = queue(m, stream, [time = event.time] { *time = Clock::now(); }).mark();
  });
}
cudaError_t cudaStreamWaitEvent(cudaStream_t stream, cudaEvent_t event, unsigned /*flags*/) {
  return call(
      [&](Machine& m) { stream_of(m, stream).wait_for(reinterpret_cast<Event*>(event)->mark); });
}
cudaError_t cudaEventSynchronize(cudaEvent_t event) {
  return call([&](Machine& m) {
    reinterpret_cast<Event*>(event)->mark.finish();
    m.trim_pools();
  });
}
cudaError_t cudaEventElapsedTime(float* milliseconds, cudaEvent_t start, cudaEvent_t end) {
  return call([&](Machine&) {
    const Event &first = *reinterpret_cast<Event*>(start), &last = *reinterpret_cast<Event*>(end);
    require(first.mark.has_passed() && last.mark.has_passed(), cudaErrorNotReady);
    *milliseconds = std::chrono::duration<float, std::milli>(*last.time - *first.time).count();
  });
}

}  // extern "C"
// NOLINTEND(readability-inconsistent-declaration-parameter-name)

}  // namespace hyperbms::ptx
