#include "compat/family.h"

#include <list>
#include <mutex>
#include <thread>

#include "api/backends.h"
#include "compat/binary_field.h"

namespace hyperbms::compat {
namespace {

constexpr size_t kKeptFamilies = 16;
/// A length gets tables of its own after this many calls, and until then shares those of the next
/// power of 2. That way a program with a length for each packet pays for few.
constexpr size_t kCallsForOwnTables = 256;
constexpr size_t kMaxExactCoders = 32;
constexpr size_t kLeastSharedBits = 2048;

Placement split_placement(const CodeModel& code, BitOrder order, bool has_message) {
  const Placement& bare = code.placement(Form::split);
  if (has_message && order == bare.order()) return bare;
  Placement split({has_message ? code.message_bytes() : 1, code.parity_bytes()}, 1, code.n(), 1,
                  order);
  for (size_t position = 0; position < code.n(); ++position) {
    const size_t offset =
        position < code.k() ? position : 8 * split.part_bytes(0) + position - code.k();
    const std::array bit{has_message || position >= code.k() ? static_cast<int32_t>(offset)
                                                             : Placement::kUnstored};
    split.place(0, position, bit);
  }
  return split;
}

}  // namespace

Coder::Coder(Spec spec, BitOrder order)
    : code_(std::move(spec)),
      split_(split_placement(code_, order, true)),
      parity_alone_(code_.q() == 2 ? std::optional(split_placement(code_, order, false))
                                   : std::nullopt),
      message_stride_(code_.message_bytes()),
      parity_stride_(code_.parity_bytes()),
      engine_(choose_backend(
          nullptr, Order::lex,
          [&](const Backend& backend) {
            return backend
                .make_engines(
                    code_,
                    parity_alone_ ? Placements{&split_, &*parity_alone_} : Placements{&split_}, 1)
                .front();
          })),
      suspects_(Suspects::kOverrun, SyndromeBits(code_).bytes()),
      errata_(1, code_.max_erasures()) {
  message_copy.resize(code_.message_bytes());
  parity_copy.resize(code_.parity_bytes());
}

void Coder::encode(const uint8_t* message, uint8_t* parity) {
  if (!encoder_) {
    encoder_ = choose_backend(nullptr, Order::lex, [&](const Backend& backend) {
      return std::move(backend.make_encoders(code_, {&split_}, 1).front());
    });
  }
  std::fill_n(parity, parity_stride_, 0);
  encoder_->encode(
      {{Items{const_cast<uint8_t*>(message), message_stride_}, Items{parity, parity_stride_}},
       &split_,
       1},
      {});
}

void Coder::take(std::span<const Element> syndrome) {
  if (!bits_) bits_.emplace(code_);
  suspects_.start();
  bits_->pack(syndrome, suspects_.syndromes.data);
}

void Coder::give(std::span<Element> syndrome) {
  if (!bits_) bits_.emplace(code_);
  bits_->unpack(suspects_.syndromes.data, suspects_.syndromes.step, syndrome);
}

Errata Coder::solve(int32_t start, Erasures erasures) {
  const Extent extent{start};
  engine_.solver->solve({suspects_.syndromes, 1, erasures, start > 0 ? &extent : nullptr},
                        errata_.errata());
  return errata_.errata();
}

std::shared_ptr<Family> Family::of(const std::string& spec, BitOrder order) {
  struct Kept {
    std::string spec;
    BitOrder order;
    std::shared_ptr<Family> family;
  };
  // It is never destroyed, since a program's other threads may still call while it exits.
  static auto& kept = *new std::pair<std::mutex, std::list<Kept>>;
  const std::lock_guard lock(kept.first);
  std::list<Kept>& latest = kept.second;
  const auto found = std::find_if(latest.begin(), latest.end(), [&](const Kept& one) {
    return one.spec == spec && one.order == order;
  });
  if (found != latest.end()) {
    latest.splice(latest.begin(), latest, found);
  } else {
    // The family comes first: GCC 12 unwinds a half-built aggregate wrongly if this throws in it.
    auto family = std::make_shared<Family>(spec, order);
    latest.push_front({spec, order, std::move(family)});
  }
  if (latest.size() > kKeptFamilies) latest.pop_back();
  return latest.front().family;
}

Family::Family(const std::string& spec, BitOrder order) : spec_(parse_spec(spec)), order_(order) {
  // This throws for a polynomial that is not primitive.
  const Field field(*splitting_field(spec_.q, spec_.shape), spec_.poly);
  polynomial_ = field.polynomial();
  if (spec_.q != 2) return;
  powers_.resize(field.size());
  unsigned power = 1;
  for (int k = 0; k < field.units(); ++k, power = product_modulo(polynomial_, power, 2))
    powers_[k] = power;
}

Family::Seat& Family::take_other_seat() {
  for (;;) {
    usual_seat = (usual_seat + 1) % seats_.size();
    if (!seats_[usual_seat].is_taken.exchange(true, std::memory_order_acquire))
      return seats_[usual_seat];
    if (usual_seat == 0) std::this_thread::yield();
  }
}

Coder& Family::find_coder(Seat& seat, size_t k) const {
  const auto make = [&](Length& length, size_t symbols) -> Coder& {
    if (!length.coder) {
      Spec spec = spec_;
      spec.data->j = static_cast<int>(symbols);
      length.coder = std::make_unique<Coder>(std::move(spec), order_);
    }
    return *length.coder;
  };
  Length& own = seat.lengths[k];
  if (!own.coder && ++own.calls > kCallsForOwnTables && seat.exact_coders < kMaxExactCoders &&
      k > 0) {
    ++seat.exact_coders;
    make(own, k);
  }
  const size_t least = kLeastSharedBits / (spec_.q == 2 ? 1 : 8),
               shared = std::min<size_t>(std::bit_ceil(std::max(k, least)), spec_.data->j);
  if (!own.coder) return make(seat.lengths[shared], shared);
  seat.latest_k = k;
  return *(seat.latest = own.coder.get());
}

}  // namespace hyperbms::compat
