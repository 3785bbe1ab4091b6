#include "hyperbms/frame.hpp"
#include "python/records.h"

namespace hyperbms {
namespace {

/// Copies a member, since that lasts only until the receiver's next call.
template <auto kMember>
nb::bytes copy_of(const Received& received) {
  return nb::bytes((received.*kMember).data(), (received.*kMember).size_bytes());
}

/// `masks` has a row for each word of the stream, or one that all share, or none.
auto erasures_from(std::vector<uint8_t> masks, const RecordKind& kind) {
  return [masks = std::move(masks), kind, used = size_t{0}](size_t frames) mutable {
    const std::span<const uint8_t> all = masks;
    if (all.size() <= kind.code().n()) return all;
    const size_t wanted = frames * kind.words() * kind.code().n();
    if (used + wanted > all.size())
      throw Error(Status::invalid_argument, "the stream has more words than its erasures");
    used += wanted;
    return all.subspan(used - wanted, wanted);
  };
}

}  // namespace

void bind_receiver(nb::module_& module) {
  using Totals = Receiver::Totals;
  bind_record(module, "Totals", "What a search has found, turned upright and passed over.",
              Member{"frames", &Totals::frames}, Member{"inverted", &Totals::inverted},
              Member{"skipped_bits", &Totals::skipped_bits}, Member{"gaps", &Totals::gaps});
  nb::class_<Received>(module, "Received")
      .def("__len__", &Received::size)
      .def_prop_ro("starts", copy_of<&Received::starts>)
      .def_prop_ro("frames", copy_of<&Received::frames>)
      .def_prop_ro("payloads", copy_of<&Received::payloads>)
      .def_prop_ro("results", copy_of<&Received::results>)
      .def_prop_ro("error_counts", copy_of<&Received::error_counts>)
      .def_prop_ro("erasure_counts", copy_of<&Received::erasure_counts>)
      .def_prop_ro("positions", copy_of<&Received::positions>)
      .def_prop_ro("lengths", copy_of<&Received::lengths>);
  nb::class_<Tally>(module, "Tally")
      .def_prop_ro("unchecked", [](const Tally& tally) { return tally.counts().unchecked; })
      .def_prop_ro("doubts_code", &Tally::doubts_code)
      .def_prop_ro("fits_like_noise", &Tally::fits_like_noise)
      .def_prop_ro("doubts_scrambler", &Tally::doubts_scrambler);

  nb::class_<Receiver>(module, "Receiver")
      .def("__init__",
           [](Receiver* self, const RecordKind& kind, Options options,
              const std::vector<uint8_t>& key, std::vector<uint8_t> masks, bool positions) {
             options.key = key;
             const auto erasures = erasures_from(std::move(masks), kind);
             new (self) Receiver(kind, options, {.changes = positions, .erasures = erasures});
           })
      .def(
          "push",
          [](Receiver& self, const Flat<const uint8_t>& chunk) {
            return self.push(span_of(chunk));
          },
          WithoutGil())
      .def("flush", &Receiver::flush, WithoutGil())
      .def("finish", &Receiver::finish, WithoutGil())
      .def_prop_ro("totals", &Receiver::totals)
      .def_prop_ro("tally", &Receiver::tally)
      .def_prop_ro("backend", &Receiver::backend);
}

}  // namespace hyperbms
