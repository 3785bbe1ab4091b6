// What hyperbms/_files.py and hyperbms/_dumps.py are made of.
#include <nanobind/stl/filesystem.h>
#include <nanobind/stl/pair.h>

#include <algorithm>

#include "hyperbms/extract.hpp"
#include "hyperbms/identify.hpp"
#include "hyperbms/protect.hpp"
#include "python/records.h"

namespace hyperbms {
namespace {

using Bytes = Flat<const uint8_t>;

void bind_identify(nb::module_& module) {
  using Found = Identification;
  bind_record(module, "Identification",
              "A dump's code and frame, which are empty if none was found, and the evidence.",
              Member{"code", &Found::code}, Member{"frame", &Found::frame},
              Member{"needs_blank", &Found::needs_blank}, Member{"pages", &Found::pages},
              Member{"words", &Found::words}, Member{"decoded", &Found::decoded},
              Member{"errors", &Found::errors}, Member{"most_errors", &Found::most_errors},
              Member{"report", &Found::report}, Member{"key", &Found::key},
              Member{"offset", &Found::offset}, Member{"exchanges_pairs", &Found::exchanges_pairs},
              Member{"controller", &Found::controller})
      .def_prop_ro("found", &Found::found)
      .def("__bool__", &Found::found);
  module.def(
      "identify",
      [](const Bytes& dump, size_t page, const std::function<void(double)>& progress) {
        return identify(span_of(dump), page, progress);
      },
      WithoutGil());
  module.def("identify_file", identify_file, WithoutGil());
}

/// The array owns the bytes.
nb::ndarray<nb::numpy, uint8_t> as_array(std::vector<uint8_t> bytes) {
  auto* const held = new std::vector(std::move(bytes));
  const nb::capsule owner(
      held, [](void* vector) noexcept { delete static_cast<std::vector<uint8_t>*>(vector); });
  return {held->data(), {held->size()}, owner};
}

/// Gives what `call` returns, and the bytes that it has made without the GIL.
template <class Call>
auto with_bytes(Call call) {
  std::vector<uint8_t> made;
  auto outcome = [&] {
    const nb::gil_scoped_release without_gil;
    return call(made);
  }();
  return std::pair(std::move(outcome), as_array(std::move(made)));
}

void bind_extract(nb::module_& module) {
  using Range = BlockRange;
  using Chip = Extraction;
  bind_record(module, "BlockRange", "The blocks from `begin` up to `end`, and their layout.",
              Member{"begin", &Range::begin}, Member{"end", &Range::end},
              Member{"controller", &Range::controller}, Member{"code", &Range::code},
              Member{"frame", &Range::frame}, Member{"key_period", &Range::key_period},
              Member{"key_polynomial", &Range::key_polynomial}, Member{"t", &Range::t},
              Member{"most_errors", &Range::most_errors});
  bind_record(module, "Extraction", "What the dump of a chip has shown.",
              Member{"page", &Chip::page}, Member{"block", &Chip::block},
              Member{"bytes", &Chip::bytes}, Member{"words", &Chip::words},
              Member{"failed", &Chip::failed}, Member{"errors", &Chip::errors},
              Member{"ranges", &Chip::ranges}, Member{"bad_blocks", &Chip::bad_blocks},
              Member{"wrong", &Chip::wrong}, Member{"wear", &Chip::wear},
              Member{"looks_like_noise", &Chip::looks_like_noise}, Member{"report", &Chip::report},
              Member{"offset", &Chip::offset}, Member{"exchanges_pairs", &Chip::exchanges_pairs},
              Member{"confirmed_by", &Chip::confirmed_by}, Member{"checksums", &Chip::checksums},
              Member{"failed_checksums", &Chip::failed_checksums})
      .def_prop_ro("found", &Chip::found)
      .def_prop_ro("is_whole", &Chip::is_whole)
      .def("draw_wear", draw_wear, "The wear by block and page, as the text of an SVG file.");
  bind_record(module, "Rewriting", "What putting an image into its dump has done.",
              Member{"chip", &Rewriting::chip}, Member{"pages", &Rewriting::pages},
              Member{"report", &Rewriting::report})
      .def_prop_ro("is_sure", &Rewriting::is_sure);
  nb::class_<ExtractOptions>(module, "ExtractOptions")
      .def(nb::init<size_t, size_t, std::string, std::string, bool, std::vector<uint8_t>, int,
                    decltype(ExtractOptions::progress), bool, bool, std::optional<uint64_t>>(),
           "page"_a, "block"_a, "code"_a, "frame"_a, "skip_bad"_a, "key"_a, "threads"_a,
           "progress"_a, "spare"_a, "no_ecc"_a, "offset"_a.none());
  module.def("extract", [](const std::vector<Bytes>& dumps, const ExtractOptions& options) {
    std::vector<std::span<const uint8_t>> reads(dumps.size());
    std::ranges::transform(dumps, reads.begin(), span_of<const uint8_t>);
    return with_bytes([&](auto& image) { return extract(reads, image, options); });
  });
  module.def("extract_file", extract_file, WithoutGil());
  module.def(
      "encode_into", [](const Bytes& dump, const Bytes& image, const ExtractOptions& options) {
        return with_bytes(
            [&](auto& out) { return encode_into(span_of(dump), span_of(image), out, options); });
      });
  module.def("encode_into_file", encode_into_file, WithoutGil());
}

void bind_protect(nb::module_& module) {
  bind_record(module, "Recovery", "What reading a protected file has shown.",
              Member{"bytes", &Recovery::bytes}, Member{"sectors", &Recovery::sectors},
              Member{"damaged_sectors", &Recovery::damaged_sectors},
              Member{"lost", &Recovery::lost}, Member{"has_end", &Recovery::has_end})
      .def_prop_ro("is_whole", &Recovery::is_whole);
  module.def("protect", [](const Bytes& original, std::string_view code, size_t burst) {
    std::vector<uint8_t> stored;
    {
      const nb::gil_scoped_release without_gil;
      stored = protect(span_of(original), code, burst);
    }
    return as_array(std::move(stored));
  });
  module.def("recover", [](const Bytes& stored) {
    return with_bytes([&](auto& original) { return recover(span_of(stored), original); });
  });
  module.def("protect_file", protect_file, WithoutGil());
  module.def("recover_file", recover_file, WithoutGil());
}

}  // namespace

void bind_files(nb::module_& module) {
  bind_identify(module);
  bind_protect(module);
  bind_extract(module);
}

}  // namespace hyperbms
