// A call on small shards takes less time than NumPy would to look at them, so these take lists of
// buffers as they are. Each gives None if one is not plain, and the package then makes it so.
#include <algorithm>

#include "hyperbms/hyperbms.hpp"
#include "python/records.h"

namespace hyperbms {
namespace {

/// The buffers of a list, in which None is a shard that is not there.
class ShardList {
 public:
  explicit ShardList(const nb::list& shards) : starts(shards.size()), objects_(shards) {
    views_.reserve(starts.size());
    for (size_t k = 0; is_plain && k < starts.size(); ++k) {
      if (const nb::object shard = shards[k]; !shard.is_none()) is_plain = take(k, shard);
    }
    is_plain = is_plain && !views_.empty();
  }
  ShardList(const ShardList&) = delete;
  ShardList& operator=(const ShardList&) = delete;
  ~ShardList() {
    for (Py_buffer& view : views_) PyBuffer_Release(&view);
  }

  /// Puts a new array in the place of a shard, with a copy of its bytes, or zeros if it has none.
  nb::object renew(size_t k) {
    const auto [array, start] = new_array();
    starts[k] != nullptr ? std::copy_n(starts[k], length, start) : std::fill_n(start, length, 0);
    starts[k] = start;
    return array;
  }
  [[nodiscard]] std::pair<nb::object, uint8_t*> new_array() const {
    const nb::object array = numpy().empty(length, numpy().uint8);
    Py_buffer view;
    if (PyObject_GetBuffer(array.ptr(), &view, PyBUF_SIMPLE) != 0) throw nb::python_error();
    auto* const start = static_cast<uint8_t*>(view.buf);
    PyBuffer_Release(&view);
    return {array, start};
  }
  /// A shard as an array. A view would keep a buffer such as an mmap from closing, so that is
  /// copied.
  [[nodiscard]] nb::object as_array(size_t k) const {
    nb::object shard = objects_[k];
    if (shard.type().is(numpy().ndarray)) return shard;
    const nb::object view = numpy().frombuffer(shard, numpy().uint8);
    const nb::object owner =
        PyMemoryView_Check(shard.ptr()) ? nb::object(shard.attr("obj")) : shard;
    const bool may_last = PyBytes_Check(owner.ptr()) || PyByteArray_Check(owner.ptr()) ||
                          nb::isinstance(owner, numpy().ndarray);
    return may_last ? view : view.attr("copy")();
  }
  [[nodiscard]] bool is_writable(size_t k) const {
    return starts[k] != nullptr && !is_read_only_[k];
  }

  std::vector<uint8_t*> starts;
  size_t length = 0;
  bool is_plain = true;  ///< whether all are runs of bytes of one length

 private:
  /// These are never freed, since the interpreter may be gone by then.
  struct NumPy {
    nb::handle ndarray, empty, frombuffer, uint8;
  };
  static const NumPy& numpy() {
    static const NumPy names = [] {
      const nb::module_ module = nb::module_::import_("numpy");
      const auto kept = [&](const char* name) { return nb::object(module.attr(name)).release(); };
      return NumPy{kept("ndarray"), kept("empty"), kept("frombuffer"),
                   module.attr("dtype")("uint8").release()};
    }();
    return names;
  }

  bool take(size_t k, nb::handle shard) {
    Py_buffer view;
    if (PyObject_GetBuffer(shard.ptr(), &view, PyBUF_C_CONTIGUOUS | PyBUF_FORMAT) != 0) {
      PyErr_Clear();
      return false;
    }
    views_.push_back(view);
    const bool has_bytes =
        view.ndim == 1 && view.format != nullptr && std::string_view(view.format) == "B";
    length = views_.front().len;
    // An empty buffer may have no address, but is not lost.
    starts[k] = view.buf != nullptr ? static_cast<uint8_t*>(view.buf) : &no_byte_;
    is_read_only_[k] = view.readonly != 0;
    return has_bytes && view.len == views_.front().len;
  }

  const nb::list& objects_;
  std::vector<Py_buffer> views_;
  std::vector<bool> is_read_only_ = std::vector<bool>(starts.size());
  uint8_t no_byte_ = 0;
};

template <class Work>
auto without_gil(Work work) {
  const nb::gil_scoped_release released;
  return work();
}

std::optional<nb::list> encode_shards(Encoder& encoder, const nb::list& data, const Code& code) {
  const ShardList given(data);
  if (!given.is_plain || given.starts.size() != code.k() ||
      std::ranges::count(given.starts, nullptr) > 0)
    return {};
  nb::list shards;
  std::vector<uint8_t*> starts(code.n());
  for (size_t row = 0, taken = 0; row < code.n(); ++row) {
    if (taken < code.k() && code.message_positions()[taken] == static_cast<int32_t>(row)) {
      starts[row] = given.starts[taken];
      shards.append(given.as_array(taken++));
    } else {
      const auto [array, start] = given.new_array();
      starts[row] = start;
      shards.append(array);
    }
  }
  without_gil([&] { encoder.encode_shards(starts, given.length); });
  return shards;
}

/// Gives the shards as arrays, their results, and whether they are unchecked.
std::optional<nb::tuple> decode_shards(Decoder& decoder, const nb::list& shards,
                                       const Flat<const uint8_t>& erasures,
                                       const Flat<int32_t>& positions) {
  ShardList given(shards);
  if (!given.is_plain) return {};
  std::vector<uint8_t> lost(given.starts.size());
  std::vector<nb::object> copies(lost.size());
  for (size_t k = 0; k < lost.size(); ++k) {
    lost[k] = given.starts[k] == nullptr ? 1 : 0;
    if (!given.is_writable(k)) copies[k] = given.renew(k);
  }
  const auto [results, first_result] = given.new_array();
  const std::span<int8_t> signed_results(reinterpret_cast<int8_t*>(first_result), given.length);
  const Details details{.erasures = erasures.size() > 0 ? span_of(erasures) : lost,
                        .positions = span_of(positions)};
  without_gil([&] { decoder.decode_shards(given.starts, signed_results, {}, details); });
  nb::list arrays;
  for (size_t k = 0; k < lost.size(); ++k)
    arrays.append(copies[k].is_valid() ? copies[k] : given.as_array(k));
  return nb::make_tuple(arrays, results, decoder.shards_unchecked());
}

std::optional<nb::list> restore_shards(Decoder& decoder, const nb::list& shards,
                                       const std::vector<size_t>& wanted) {
  const ShardList given(shards);
  if (!given.is_plain) return {};
  std::vector<uint8_t*> starts(given.starts.size());
  std::vector<nb::object> made(starts.size());
  nb::list arrays;
  for (const size_t k : wanted) {
    if (given.starts.at(k) == nullptr && starts[k] == nullptr)
      std::tie(made[k], starts[k]) = given.new_array();
    arrays.append(made[k].is_valid() ? made[k] : given.as_array(k));
  }
  without_gil([&] { decoder.restore_shards(given.starts, starts, given.length); });
  return arrays;
}

/// The list has the old bytes or None, the new ones, and then the parity.
std::optional<bool> update_shards(Encoder& encoder, const nb::list& rows, size_t shard) {
  const ShardList given(rows);
  if (!given.is_plain) return {};
  for (size_t k = 2; k < given.starts.size(); ++k) {
    if (!given.is_writable(k)) return {};
  }
  without_gil([&] {
    encoder.update_shards(shard, given.starts[0], given.starts[1],
                          std::span(given.starts).subspan(2), given.length);
  });
  return true;
}

std::optional<bool> check_shards(Decoder& decoder, const nb::list& shards) {
  const ShardList given(shards);
  if (!given.is_plain) return {};
  return without_gil([&] { return decoder.check_shards(given.starts, given.length); });
}

std::optional<Scrub> scrub_shards(Decoder& decoder, const nb::list& shards) {
  const ShardList given(shards);
  if (!given.is_plain) return {};
  return without_gil([&] { return decoder.scrub_shards(given.starts, given.length); });
}

/// Gives each shard that is not written in place, and None for the others.
std::optional<nb::list> repair_shards(Decoder& decoder, const nb::list& shards,
                                      const Scrub& scrub) {
  ShardList given(shards);
  if (!given.is_plain) return {};
  nb::list made;
  for (size_t k = 0; k < given.starts.size(); ++k) {
    const bool is_written =
        std::ranges::count(scrub.lost, k) + std::ranges::count(scrub.bad, k, &BadShard::shard) > 0;
    made.append(is_written && !given.is_writable(k) ? given.renew(k) : nb::none());
  }
  without_gil([&] { decoder.repair_shards(given.starts, given.length, scrub); });
  return made;
}

}  // namespace

void bind_shards(nb::module_& module) {
  bind_record(module, "ByteRange", "The bytes from `begin` up to `end`.",
              Member{"begin", &ByteRange::begin}, Member{"end", &ByteRange::end});
  bind_record(module, "BadShard", "A shard with so many wrong `bytes`, which lie in `ranges`.",
              Member{"shard", &BadShard::shard}, Member{"bytes", &BadShard::bytes},
              Member{"ranges", &BadShard::ranges});
  bind_record(module, "Scrub",
              "What a scrub has found. `bad` is empty unless it is `repairable`; if not, `problem` "
              "says why.",
              Member{"bad", &Scrub::bad}, Member{"lost", &Scrub::lost},
              Member{"repairable", &Scrub::repairable}, Member{"unchecked", &Scrub::unchecked},
              Member{"problem", &Scrub::problem}, Member{"unexplained", &Scrub::unexplained})
      .def_prop_ro("is_whole", &Scrub::is_whole);
  module.def("matrix_spec", [](size_t k, const std::vector<uint8_t>& factors) {
    return Code::from_matrix(k, factors).spec();
  });
  module.def("encode_shards", encode_shards);
  module.def("decode_shards", decode_shards, "decoder"_a, "shards"_a, "erasures"_a.none(),
             "positions"_a.none());
  module.def("restore_shards", restore_shards);
  module.def("update_shards", update_shards);
  module.def("check_shards", check_shards);
  module.def("scrub_shards", scrub_shards);
  module.def("repair_shards", repair_shards);
}

}  // namespace hyperbms
