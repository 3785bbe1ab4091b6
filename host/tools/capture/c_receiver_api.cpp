#include "api/c_boundary.h"
#include "hyperbms/frame.h"
#include "hyperbms/frame.hpp"

using namespace hyperbms;  // NOLINT(google-build-using-namespace): C names are global

struct hyperbms_receiver : Receiver {
  using Receiver::Receiver;
};

namespace {

/// Gives the frames of `call(receiver)`.
template <class Call>
hyperbms_status receive(hyperbms_receiver* receiver, hyperbms_received* received, Call call) {
  return guarded([&] {
    *not_null(received, "received") = {};
    const Received found = call(*not_null(receiver, "receiver"));
    *received = {found.size(),
                 found.starts.data(),
                 found.frames.data(),
                 found.payloads.data(),
                 found.results.data(),
                 receiver->tally().doubts_scrambler() ? 1 : 0,
                 found.lengths.empty() ? nullptr : found.lengths.data()};
  });
}

}  // namespace

hyperbms_status hyperbms_receiver_create(const hyperbms_frame* frame,
                                         const hyperbms_options* options, const char* settings,
                                         hyperbms_receiver** receiver) {
  return create_handle(frame, options, settings, receiver);
}

void hyperbms_receiver_destroy(hyperbms_receiver* receiver) { delete receiver; }

hyperbms_status hyperbms_receiver_push(hyperbms_receiver* receiver, const void* chunk, size_t bytes,
                                       hyperbms_received* received) {
  return receive(receiver, received, [&](Receiver& self) {
    if (bytes != 0) not_null(chunk, "chunk");
    return self.push(std::span(static_cast<const uint8_t*>(chunk), bytes));
  });
}

hyperbms_status hyperbms_receiver_flush(hyperbms_receiver* receiver, hyperbms_received* received) {
  return receive(receiver, received, [](Receiver& self) { return self.flush(); });
}

hyperbms_status hyperbms_receiver_finish(hyperbms_receiver* receiver, hyperbms_received* received) {
  return receive(receiver, received, [](Receiver& self) { return self.finish(); });
}
