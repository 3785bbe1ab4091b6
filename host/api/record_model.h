#pragma once

#include "api/arguments.h"
#include "frame/frame_model.h"

namespace hyperbms {

/// What a RecordKind is to the library. That must outlive it.
struct RecordModel {
  RecordModel(const Code& of_words, const Frame* of_frames)
      : code(stored_form(of_words)),
        frame(of_frames != nullptr ? &model_of(*of_frames) : nullptr),
        placement(frame != nullptr ? frame->placement() : code.placement(Form::whole)),
        payload_bytes(frame != nullptr ? frame->payload_bytes() : code.message_bytes()) {}
  explicit RecordModel(const RecordKind& kind) : RecordModel(kind.code(), kind.frame()) {}

  [[nodiscard]] std::string_view records_name() const {
    return frame != nullptr ? "frames" : "words";
  }
  [[nodiscard]] std::string_view payloads_name() const {
    return frame != nullptr ? "payloads" : "messages";
  }
  /// The placements that its batches may have.
  [[nodiscard]] Placements placements() const {
    return frame != nullptr ? Placements{&placement} : code.bare_placements();
  }
  /// Throws for frames, and says that `what` is for bare words.
  void require_bare(std::string_view what) const {
    if (frame != nullptr) fail(Status::invalid_argument, "{} are for bare words, not frames", what);
  }

  /// These throw unless a view holds `count`.
  [[nodiscard, gnu::always_inline]] Items payloads_in(const ConstView& view, size_t count) const {
    return items_of(view, payload_bytes, count, payloads_name());
  }
  [[nodiscard, gnu::always_inline]] Batch records_in(const ConstView& view, size_t count) const {
    if (frame != nullptr && view.layout == Layout::interleaved)
      fail(Status::unsupported, "frames in host memory need the raw layout");
    return {{items_of(view, placement.bytes(), count, records_name())}, &placement, count};
  }
  [[nodiscard, gnu::always_inline]] Batch split_words_in(const ConstView& messages,
                                                         const ConstView& parities,
                                                         size_t count) const {
    require_bare("separate parities");
    return {{items_of(messages, payload_bytes, count, "messages"),
             items_of(parities, parity_bytes, count, "parities")},
            &split,
            count};
  }

  const StoredCode& code;
  const FrameModel* frame;  ///< null for bare words
  const Placement& placement;
  size_t payload_bytes;
  const Placement& split = code.placement(Form::split);
  size_t parity_bytes = code.parity_bytes();
};

}  // namespace hyperbms
