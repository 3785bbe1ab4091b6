#include "code/stored_code.h"
#include "cpu_simd/dispatch/symbol_arrays.h"
#include "hyperbms/soft.hpp"
#include "python/bindings.h"

namespace hyperbms {
namespace {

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

const simd::SymbolKernels& best_kernels() {
  if (simd::symbol_kernels().empty())
    throw Error(Status::unsupported, "this build has no vector target that runs on this CPU");
  return simd::symbol_kernels().front();
}

simd::SymbolRows rows_in(const Code& code, size_t symbols, size_t packed_bytes) {
  const Packing packing = stored_form(code).packing();
  return {packing, packed_bytes / packing.bytes(symbols), symbols};
}

/// The Python package has checked that the shards are equally long, and writable where they must
/// be.
std::vector<uint8_t*> starts_of(const std::vector<Flat<const uint8_t>>& shards) {
  std::vector<uint8_t*> starts;
  starts.reserve(shards.size());
  for (const auto& shard : shards) starts.push_back(const_cast<uint8_t*>(shard.data()));
  return starts;
}

void bind_words(nb::module_& module) {
  nb::class_<Options>(module, "Options")
      .def(
          "__init__",
          [](Options* self, const std::string& backend, bool graded, int threads,
             std::optional<int> max_corrections, bool blank) {
            new (self) Options{backend, graded ? Order::graded : Order::lex, threads,
                               max_corrections, blank};
          },
          "backend"_a, "graded"_a, "threads"_a, "max_corrections"_a.none(), "recognize_blank"_a);

  nb::class_<Code>(module, "Code")
      .def(nb::init<std::string_view>(), WithoutGil())
      .def_prop_ro("q", &Code::q)
      .def_prop_ro("n", &Code::n)
      .def_prop_ro("k", &Code::k)
      .def_prop_ro("t", &Code::t)
      .def_prop_ro("word_bytes", &Code::word_bytes)
      .def_prop_ro("message_bytes", &Code::message_bytes)
      .def_prop_ro("spec", &Code::spec)
      .def_prop_ro("parity_positions",
                   [](const Code& code) {
                     const auto positions = stored_form(code).parity_positions();
                     return std::vector(positions.begin(), positions.end());
                   })
      .def_prop_ro("symbol_bits", [](const Code& code) { return stored_form(code).packing().bits; })
      .def_prop_ro("big_endian",
                   [](const Code& code) { return stored_form(code).packing().big_endian; })
      .def(
          "pack",
          [](const Code& code, const Flat<const uint8_t>& integers, size_t integer_bytes,
             size_t symbols, const Flat<uint8_t>& packed) {
            return best_kernels().pack(rows_in(code, symbols, packed.size()), integers.data(),
                                       integer_bytes, packed.data());
          },
          WithoutGil())
      .def(
          "unpack",
          [](const Code& code, const Flat<const uint8_t>& packed, size_t symbols,
             const Flat<uint8_t>& integers) {
            best_kernels().unpack(rows_in(code, symbols, packed.size()), packed.data(),
                                  integers.data());
          },
          WithoutGil())
      .def(
          "extract_messages",
          [](const Code& code, const Flat<const uint8_t>& words, const Flat<uint8_t>& messages) {
            code.extract_messages(span_of(words), span_of(messages));
          },
          "words"_a, "messages"_a.noconvert(), WithoutGil());

  nb::class_<Encoder>(module, "Encoder")
      .def(nb::init<const Code&, const Options&>(), WithoutGil())
      .def(
          "encode",
          [](Encoder& encoder, const Rows<const uint8_t>& messages, const Rows<uint8_t>& words) {
            encoder.encode(view_of(messages), view_of(words), messages.shape(0));
          },
          "messages"_a, "words"_a.noconvert(), WithoutGil())
      .def(
          "encode_ragged",
          [](Encoder& encoder, const Flat<const uint8_t>& messages,
             const Flat<const size_t>& lengths, const Flat<uint8_t>& words) {
            encoder.encode_ragged(span_of(messages), span_of(lengths), span_of(words));
          },
          "messages"_a, "lengths"_a, "words"_a.noconvert(), WithoutGil())
      .def(
          "encode_shards",
          [](Encoder& encoder, const std::vector<Flat<const uint8_t>>& shards, size_t length) {
            encoder.encode_shards(starts_of(shards), length);
          },
          "shards"_a.noconvert(), "length"_a, WithoutGil());

  nb::class_<Decoder>(module, "Decoder")
      .def(nb::init<const Code&, const Options&, std::string_view>(), WithoutGil())
      .def(
          "decode_ragged",
          [](Decoder& decoder, const Flat<uint8_t>& words, const Flat<const size_t>& lengths,
             const Flat<int8_t>& results) {
            decoder.decode_ragged(span_of(words), span_of(lengths), span_of(results));
          },
          "words"_a.noconvert(), "lengths"_a, "results"_a, WithoutGil())
      .def_prop_ro("backend", &Decoder::backend)
      .def(
          "decode_shards",
          [](Decoder& decoder, const std::vector<Flat<const uint8_t>>& shards,
             const Flat<int8_t>& results, const Flat<const uint8_t>& lost) {
            decoder.decode_shards(starts_of(shards), span_of(results), span_of(lost));
            return decoder.shards_unchecked();
          },
          "shards"_a.noconvert(), "results"_a, "lost"_a, WithoutGil())
      .def(
          "check",
          [](Decoder& decoder, const Rows<const uint8_t>& words, const Flat<int8_t>& results) {
            decoder.check(view_of(words), span_of(results));
          },
          WithoutGil())
      .def(
          "decode",
          [](Decoder& decoder, const Rows<uint8_t>& words, const Flat<int8_t>& results,
             const Flat<const uint8_t>& erasures, const Flat<int32_t>& positions,
             const Flat<int8_t>& error_counts, const Flat<int32_t>& erasure_counts) {
            decoder.decode(view_of(words), span_of(results),
                           {span_of(erasures), span_of(positions), span_of(error_counts),
                            span_of(erasure_counts)});
          },
          "words"_a.noconvert(), "results"_a, "erasures"_a, "positions"_a, "error_counts"_a,
          "erasure_counts"_a, WithoutGil());

  module.def("backends", backends,
             "The backends that can run here, the one that 'auto' prefers first.");
  module.def("presets", presets, "The names of the presets.");
  module.def("product_presets", product_presets, "The names of the presets that are products.");
}

void bind_frames(nb::module_& module) {
  nb::class_<Frame>(module, "Frame")
      .def(nb::init<std::string_view>(), WithoutGil())
      .def(nb::init<std::string_view, const Code&>(), WithoutGil())
      .def_prop_ro("code", [](const Frame& frame) { return frame.code(); })
      .def_prop_ro("bytes", &Frame::bytes)
      .def_prop_ro("words", &Frame::words)
      .def_prop_ro("payload_bytes", &Frame::payload_bytes)
      .def_prop_ro("spec", &Frame::spec)
      .def("bit_offset", &Frame::bit_offset)
      .def(
          "extract_payloads",
          [](const Frame& frame, const Flat<const uint8_t>& frames, const Flat<uint8_t>& payloads) {
            frame.extract_payloads(span_of(frames), span_of(payloads));
          },
          "frames"_a, "payloads"_a.noconvert(), WithoutGil());

  nb::class_<FrameEncoder>(module, "FrameEncoder")
      .def(nb::init<const Frame&, const Options&>(), WithoutGil())
      .def(
          "encode",
          [](FrameEncoder& encoder, const Flat<const uint8_t>& payloads,
             const Flat<uint8_t>& frames) { encoder.encode(span_of(payloads), span_of(frames)); },
          "payloads"_a, "frames"_a.noconvert(), WithoutGil());

  nb::class_<FrameDecoder>(module, "FrameDecoder")
      .def(nb::init<const Frame&, const Options&, std::string_view>(), WithoutGil())
      .def_prop_ro("backend", &FrameDecoder::backend)
      .def(
          "check",
          [](FrameDecoder& decoder, const Flat<const uint8_t>& frames,
             const Flat<int8_t>& results) { decoder.check(span_of(frames), span_of(results)); },
          WithoutGil())
      .def(
          "decode",
          [](FrameDecoder& decoder, const Flat<uint8_t>& frames, const Flat<int8_t>& results,
             const Flat<const uint8_t>& erasures, const Flat<int32_t>& positions,
             const Flat<int8_t>& error_counts, const Flat<int32_t>& erasure_counts) {
            decoder.decode(span_of(frames), span_of(results),
                           {span_of(erasures), span_of(positions), span_of(error_counts),
                            span_of(erasure_counts)});
          },
          "frames"_a.noconvert(), "results"_a, "erasures"_a, "positions"_a, "error_counts"_a,
          "erasure_counts"_a, WithoutGil());

  module.def("frame_presets", frame_presets, "The names of the preset frames.");
}

template <class Value>
void decode_values(SoftDecoder& decoder, const Flat<const Value>& values, const Flat<uint8_t>& out,
                   const Flat<int8_t>& results) {
  decoder.decode(span_of(values), span_of(out), span_of(results));
}

void bind_soft(nb::module_& module) {
  nb::class_<SoftDecoder>(module, "SoftDecoder")
      .def(nb::init<const Code&, const Options&, std::string_view>(), WithoutGil())
      .def(nb::init<const Frame&, const Options&, std::string_view>(), WithoutGil())
      .def_prop_ro("values_each", &SoftDecoder::values_each)
      .def("decode", decode_values<int8_t>, "values"_a.noconvert(), "out"_a.noconvert(),
           "results"_a, WithoutGil())
      .def("decode", decode_values<float>, "values"_a.noconvert(), "out"_a.noconvert(), "results"_a,
           WithoutGil());
}

}  // namespace

void bind_codec(nb::module_& module) {
  bind_words(module);
  bind_frames(module);
  bind_soft(module);
}

}  // namespace hyperbms
