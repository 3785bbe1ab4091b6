#include <algorithm>

#include "hyperbms/hyperbms.hpp"
#include "python/bindings.h"

namespace hyperbms {
namespace {

/// An item a row. Ragged items lie back to back in a single row.
template <class Byte>
using Rows = nb::ndarray<Byte, nb::ndim<2>, nb::device::cpu>;

/// Rows with adjacent bytes are raw items; columns with adjacent bytes are interleaved ones.
template <class Byte>
BasicView<Byte> view_of(const Rows<Byte>& rows) {
  if (rows.size() == 0) return {};
  const auto stride = [&](size_t axis) { return rows.shape(axis) == 1 ? 0 : rows.stride(axis); };
  const auto is_adjacent = [&](size_t axis) {
    return (rows.shape(axis) == 1 || stride(axis) == 1) &&
           (rows.shape(1 - axis) == 1 ||
            stride(1 - axis) >= static_cast<int64_t>(rows.shape(axis)));
  };
  if (!is_adjacent(0) && !is_adjacent(1)) {
    throw Error(Status::invalid_argument,
                "expected an array whose rows, or whose columns, are contiguous; use "
                "numpy.ascontiguousarray");
  }
  const size_t extent = (rows.shape(0) - 1) * stride(0) + (rows.shape(1) - 1) * stride(1) + 1;
  return {{rows.data(), extent},
          static_cast<size_t>(stride(is_adjacent(1) ? 0 : 1)),
          is_adjacent(1) ? Layout::raw : Layout::interleaved};
}

/// The arrays of the Details of a call.
struct DetailArrays {
  Flat<const uint8_t> erasures;
  Flat<int32_t> positions;
  Flat<int8_t> error_counts;
  Flat<int32_t> erasure_counts;
  Flat<const size_t> lengths;
  nb::ndarray<nb::ro, nb::c_contig, nb::device::cpu> values;  ///< of int8 or float32

  [[nodiscard]] Details spans() const {
    return {span_of(erasures),       span_of(positions), span_of(error_counts),
            span_of(erasure_counts), span_of(lengths),   {values_of<int8_t>(), values_of<float>()}};
  }
  template <class Value>
  [[nodiscard]] std::span<const Value> values_of() const {
    if (values.dtype() != nb::dtype<Value>()) return {};
    return {static_cast<const Value*>(values.data()), values.size()};
  }
};

void bind_options(nb::module_& module) {
  nb::class_<Options>(module, "Options")
      .def(
          "__init__",
          [](Options* self, std::string backend, const std::string& order, int threads,
             std::optional<int> max_corrections, bool recognize_blank, bool any_codeword,
             std::optional<int> iterations, bool best_effort, std::optional<int> chase,
             std::optional<double> max_cost, int positive, const std::string& input, bool nrzm,
             bool search, const std::string& inner, bool feedback, bool qpsk) {
            const Options named =
                Options().with("order=" + order + " input=" + input + " inner=" + inner);
            new (self) Options{std::move(backend), named.order,  threads,  max_corrections,
                               recognize_blank,    any_codeword, {},       iterations,
                               best_effort,        chase,        max_cost, positive,
                               named.input,        nrzm,         search,   named.inner,
                               feedback,           qpsk};
          },
          "backend"_a = "auto", "order"_a = "lex", "threads"_a = 1,
          "max_corrections"_a = nb::none(), "recognize_blank"_a = false, "any_codeword"_a = false,
          "iterations"_a = nb::none(), "best_effort"_a = false, "chase"_a = nb::none(),
          "max_cost"_a = nb::none(), "positive"_a = 0, "input"_a = "packed", "nrzm"_a = false,
          "search"_a = true, "inner"_a = "none", "feedback"_a = true, "qpsk"_a = false);
  module.def("backends", backends, "The backends that can run here, first the one of 'auto'.");
}

void bind_kinds(nb::module_& module) {
  nb::class_<Code>(module, "Code")
      .def(nb::init<std::string_view>(), WithoutGil())
      .def_prop_ro("spec", &Code::spec)
      .def_prop_ro("q", &Code::q)
      .def_prop_ro("n", &Code::n)
      .def_prop_ro("k", &Code::k)
      .def_prop_ro("t", &Code::t)
      .def_prop_ro("parity_bytes", &Code::parity_bytes)
      .def_prop_ro("syndrome_bytes", &Code::syndrome_bytes)
      .def_prop_ro("max_erasures", &Code::max_erasures)
      .def_prop_ro("symbol_bits", [](const Code& code) { return code.packing().bits; })
      .def_prop_ro("big_endian", [](const Code& code) { return code.packing().big_endian; })
      .def_prop_ro("parity_positions", [](const Code& code) {
        return std::vector(code.parity_positions().begin(), code.parity_positions().end());
      });
  module.def(
      "pack",
      [](const Code& code, size_t symbols, const Flat<const uint8_t>& integers, size_t each,
         const Flat<uint8_t>& packed) {
        return pack_symbols(code.packing(), symbols, span_of(integers), each, span_of(packed));
      },
      WithoutGil());
  module.def(
      "unpack",
      [](const Code& code, size_t symbols, const Flat<const uint8_t>& packed,
         const Flat<uint8_t>& integers) {
        unpack_symbols(code.packing(), symbols, span_of(packed), span_of(integers));
      },
      WithoutGil());
  module.def("presets", presets, "The names of the preset codes.");

  nb::class_<Frame>(module, "Frame")
      .def(nb::init<std::string_view>(), WithoutGil())
      .def(nb::init<std::string_view, const Code&>(), WithoutGil())
      .def_prop_ro("spec", &Frame::spec)
      .def("bit_offset", &Frame::bit_offset);
  module.def("frame_presets", frame_presets, "The names of the preset frames.");

  nb::class_<RecordKind>(module, "RecordKind")
      .def(nb::init<Code>())
      .def(nb::init<const Frame&>())
      .def_prop_ro("code", &RecordKind::code)
      .def_prop_ro("bytes", &RecordKind::bytes)
      .def_prop_ro("words", &RecordKind::words)
      .def_prop_ro("payload_bytes", &RecordKind::payload_bytes)
      .def_prop_ro("values_each", &RecordKind::values_each)
      .def(
          "extract_payloads",
          [](const RecordKind& kind, const Rows<const uint8_t>& records,
             const Rows<uint8_t>& payloads, size_t count, const Flat<const size_t>& lengths) {
            kind.extract_payloads(view_of(records), view_of(payloads), count, span_of(lengths));
          },
          "records"_a, "payloads"_a.noconvert(), "count"_a, "lengths"_a = nb::none(), WithoutGil());
}

void bind_encoder(nb::module_& module) {
  nb::class_<Encoder>(module, "Encoder")
      .def(nb::init<const RecordKind&, const Options&>(), WithoutGil())
      .def(
          "encode",
          [](Encoder& encoder, const Rows<const uint8_t>& payloads, const Rows<uint8_t>& out,
             size_t count, const Flat<const size_t>& lengths, bool parity_alone) {
            const Details details{.lengths = span_of(lengths)};
            if (parity_alone)
              return encoder.encode_parity(view_of(payloads), view_of(out), count, details);
            encoder.encode(view_of(payloads), view_of(out), count, details);
          },
          "payloads"_a, "out"_a.noconvert(), "count"_a, "lengths"_a = nb::none(),
          "parity_alone"_a = false, WithoutGil());
}

/// Where there are `parities`, the `records` are their messages.
void bind_decoder(nb::module_& module) {
  using In = Rows<const uint8_t>;
  using Results = Flat<int8_t>;
  nb::class_<DetailArrays>(module, "Details")
      .def(nb::init<Flat<const uint8_t>, Flat<int32_t>, Flat<int8_t>, Flat<int32_t>,
                    Flat<const size_t>, decltype(DetailArrays::values)>(),
           "erasures"_a.none(), "positions"_a.none(), "error_counts"_a = nb::none(),
           "erasure_counts"_a = nb::none(), "lengths"_a = nb::none(), "values"_a = nb::none());

  nb::class_<Decoder>(module, "Decoder")
      .def(nb::init<const RecordKind&, const Options&>(), WithoutGil())
      .def_prop_ro("backend", &Decoder::backend)
      .def_prop_ro("soft_positions_each", &Decoder::soft_positions_each)
      .def(
          "decode",
          [](Decoder& decoder, const Rows<uint8_t>& records, const Rows<uint8_t>& parities,
             const Results& results, const DetailArrays& details) {
            if (!parities.is_valid())
              return decoder.decode(view_of(records), span_of(results), details.spans());
            decoder.decode(view_of(records), view_of(parities), span_of(results), details.spans());
          },
          "records"_a.noconvert(), "parities"_a.noconvert().none(), "results"_a, "details"_a,
          WithoutGil())
      .def(
          "check",
          [](Decoder& decoder, const In& records, const In& parities, const Results& results) {
            if (!parities.is_valid()) return decoder.check(view_of(records), span_of(results));
            decoder.check(view_of(records), view_of(parities), span_of(results));
          },
          "records"_a, "parities"_a.none(), "results"_a, WithoutGil())
      .def(
          "syndromes",
          [](Decoder& decoder, const In& records, const In& parities, const Flat<uint8_t>& out) {
            if (!parities.is_valid()) return decoder.syndromes(view_of(records), span_of(out));
            return decoder.syndromes(view_of(records), view_of(parities), span_of(out));
          },
          "records"_a, "parities"_a.none(), "out"_a, WithoutGil())
      .def(
          "solve",
          [](Decoder& decoder, const Flat<const uint8_t>& syndromes, const Results& results,
             const Flat<int32_t>& positions, const Flat<Symbol>& changes,
             const DetailArrays& details) {
            std::vector<Erratum> errata(std::min(positions.size(), changes.size()), {-1, 0});
            decoder.solve(span_of(syndromes), span_of(results), errata, details.spans());
            std::ranges::transform(errata, positions.data(), &Erratum::position);
            std::ranges::transform(errata, changes.data(), &Erratum::change);
          },
          WithoutGil());
}

}  // namespace

void bind_codec(nb::module_& module) {
  bind_options(module);
  bind_kinds(module);
  bind_encoder(module);
  bind_decoder(module);
}

}  // namespace hyperbms
