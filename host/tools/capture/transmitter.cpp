#include <array>

#include "api/record_encoder.h"
#include "frame/packet_form.h"
#include "hyperbms/frame.hpp"
#include "soft/trellis.h"

namespace hyperbms {

class Transmitter::Impl {
 public:
  Impl(const RecordKind& kind, const Options& options)
      : kind_(kind),
        order_(RecordModel(kind_).placement.order()),
        is_nrzm_(options.nrzm),
        has_inner_code_(options.inner == Inner::k7),
        encoder_(
            kind.frame() != nullptr && kind.frame()->has_length() ? RecordKind(kind.code()) : kind,
            {.backend = options.backend, .threads = options.threads}) {
    refuse_detail(!options.key.empty() || options.qpsk, "a transmitter", "a key or qpsk");
    if (kind.frame() == nullptr) return;
    const FrameModel& frame = model_of(*kind_.frame());
    for (const int tap : frame.spec().taps) taps_ |= uint64_t{1} << (tap - 1);
    if (kind.frame()->has_length()) form_.emplace(frame);
    refuse_detail(has_inner_code_ && (form_ || taps_ != 0), "an inner code",
                  "a frame with length= or taps=");
  }

  std::span<const uint8_t> send(std::span<const uint8_t> payloads,
                                std::span<const size_t> lengths) {
    const size_t count = whole_items(payloads.size(), kind_.payload_bytes(), "payloads");
    refuse_detail(!form_ && !lengths.empty(), "a transmitter of records with one size", "lengths");
    if (form_) {
      make_packets(payloads, count, lengths);
    } else {
      records_.resize(count * kind_.bytes());
      encoder_.encode({payloads}, {records_}, Form::whole, count);
    }
    if (taps_ != 0 || is_nrzm_) scramble();
    if (!has_inner_code_) return records_;
    convolve();
    return symbols_;
  }

  void restart() { scrambled_ = register_ = 0, level_ = false; }
  [[nodiscard]] std::string_view backend() const { return encoder_.backend(); }

 private:
  void make_packets(std::span<const uint8_t> payloads, size_t count,
                    std::span<const size_t> lengths) {
    const size_t most = kind_.payload_bytes(), parity = kind_.code().parity_bytes(),
                 head = form_->head_bytes();
    if (!lengths.empty()) require_size(lengths.size(), 1, count, "lengths");
    records_.clear();
    for (size_t k = 0; k < count; ++k) {
      const size_t length = lengths.empty() ? most : lengths[k];
      if (length == 0 || length > most)
        fail(Status::invalid_argument, "payload {} has {} bytes; expected 1 to {}", k, length,
             most);
      records_.resize(records_.size() + head + length + parity);
      const std::span<uint8_t> packet = std::span(records_).last(head + length + parity);
      encoder_.encode({payloads.subspan(k * most, length)}, {packet.subspan(head)}, Form::whole, 1,
                      Details{.lengths = {&length, 1}});
      form_->write_head(packet);
      form_->scramble(packet.subspan(head));
    }
  }

  void scramble() {
    for (size_t bit = 0; bit < 8 * records_.size(); ++bit) {
      const bool given = bit_at(records_.data(), bit, order_);
      const bool scrambled = given != (std::popcount(scrambled_ & taps_) % 2 != 0);
      scrambled_ = scrambled_ << 1 | (scrambled ? 1 : 0);
      level_ = scrambled != (is_nrzm_ && level_);
      if (level_ != given) flip_bit(records_.data(), bit, order_);
    }
  }

  /// The table has the symbols of four bits, by those and the six before them.
  void convolve() {
    static constexpr auto kSymbols = [] {
      std::array<uint8_t, 1024> table{};
      for (unsigned bits = 0; bits < table.size(); ++bits) {
        for (unsigned step = 0; step < 4; ++step) {
          const unsigned sent = trellis::symbols_of(bits >> step);
          table[bits] |= (sent % 2 * 2 + 1 - sent / 2) << 2 * step;
        }
      }
      return table;
    }();
    const auto in_order = [&](uint8_t byte) {
      return order_ == BitOrder::high_first ? byte : mirrored(byte);
    };
    symbols_.resize(2 * records_.size());
    for (size_t k = 0; k < records_.size(); ++k) {
      register_ = register_ << 8 | in_order(records_[k]);
      symbols_[2 * k] = in_order(kSymbols[(register_ >> 4) % kSymbols.size()]);
      symbols_[2 * k + 1] = in_order(kSymbols[register_ % kSymbols.size()]);
    }
  }

  RecordKind kind_;
  BitOrder order_;
  bool is_nrzm_, has_inner_code_;
  RecordEncoder encoder_;  // of bare words, if they go into packets
  std::optional<PacketForm> form_;
  uint64_t taps_ = 0;
  // What the line has had so far, the newest bit lowest.
  uint64_t scrambled_ = 0;
  bool level_ = false;
  uint32_t register_ = 0;
  std::vector<uint8_t> records_, symbols_;
};

Transmitter::Transmitter(const RecordKind& kind, const Options& options)
    : impl_(std::make_unique<Impl>(kind, options)) {}
Transmitter::Transmitter(Transmitter&&) noexcept = default;
Transmitter& Transmitter::operator=(Transmitter&&) noexcept = default;
Transmitter::~Transmitter() = default;

std::span<const uint8_t> Transmitter::send(std::span<const uint8_t> payloads,
                                           std::span<const size_t> lengths) {
  return impl_->send(payloads, lengths);
}

void Transmitter::restart() noexcept { impl_->restart(); }

std::string_view Transmitter::backend() const noexcept { return impl_->backend(); }

}  // namespace hyperbms
