#include "kernels/launch/product_tables.h"

#include <map>

#include "base/fail.h"

namespace hyperbms::kernels {
namespace {

class MatrixBuilder {
 public:
  MatrixBuilder(const SyndromeBits& syndrome, const Placement& placement, const LinearMap* then,
                bool for_tensor_cores)
      : syndrome_(syndrome),
        placement_(placement),
        then_(then),
        for_tensor_cores_(for_tensor_cores),
        product_bytes_(then != nullptr ? then->outputs() : syndrome.bytes()),
        quads_((product_bytes_ + 15) / 16) {}

  void add_word(std::span<const WordByte> bytes) {
    constants_.resize(constants_.size() + quads_);
    const size_t first = steps_.size();
    if (first_steps_.size() == 1) shares_ = std::max<size_t>(bytes.size() / kShareBytes, 1);
    while (!bytes.empty()) {
      const size_t in_part = count_while(
          bytes, [&](size_t k) { return part_of(bytes[k].offset) == part_of(bytes[0].offset); });
      add_part(bytes.first(in_part));
      bytes = bytes.subspan(in_part);
    }
    for (size_t share = 1; share <= shares_; ++share) {
      const size_t end = first + (steps_.size() - first) * share / shares_;
      first_steps_.push_back(end);
      // The next block has no window to go on from.
      if (end < steps_.size() && steps_[end].kind == Step::Kind::continues_run)
        steps_[end].kind = Step::Kind::starts_run;
    }
  }

  WordMatrices upload(DeviceStore& store) const {
    return {store.put<uint32_t>(first_steps_),
            store.put<Step>(steps_),
            store.put<uint32_t>(offsets_),
            store.put<Quad>(matrices_),
            store.put<Quad>(constants_),
            static_cast<uint32_t>(placement_.words()),
            static_cast<uint32_t>(shares_),
            static_cast<uint32_t>(product_bytes_),
            {static_cast<uint32_t>(placement_.part_bytes(0)),
             static_cast<uint32_t>(placement_.part_bytes(1))}};
  }

 private:
  /// A shorter run is not worth a step of its own.
  static constexpr size_t kMinRun = 32;
  /// A block takes at least so much of a word.
  static constexpr size_t kShareBytes = 8 * kStepBytes;

  template <class Holds>
  static size_t count_while(std::span<const WordByte> bytes, Holds holds) {
    size_t count = 1;
    while (count < bytes.size() && holds(count)) ++count;
    return count;
  }

  [[nodiscard]] uint32_t part_of(size_t offset) const {
    return offset < placement_.part_bytes(0) ? 0 : 1;
  }

  void add_part(std::span<const WordByte> bytes) {
    while (!bytes.empty()) {
      size_t taken =
          count_while(bytes, [&](size_t k) { return bytes[k].offset == bytes[0].offset + k; });
      if (taken < kMinRun && taken < bytes.size()) {
        taken = std::min<size_t>(kStepBytes, bytes.size());
        add_step(Step::Kind::scattered, bytes.first(taken));
      } else {
        for (size_t done = 0; done < taken; done += kStepBytes) {
          add_step(done == 0 ? Step::Kind::starts_run : Step::Kind::continues_run,
                   bytes.subspan(done, taken - done));
        }
      }
      bytes = bytes.subspan(taken);
    }
  }

  /// Takes as much of `run` as a step holds.
  void add_step(Step::Kind kind, std::span<const WordByte> run) {
    const auto bytes = run.first(std::min<size_t>(kStepBytes, run.size()));
    const uint32_t part = part_of(bytes[0].offset);
    const auto first = static_cast<uint32_t>(offsets_.size());
    std::vector<ByteRoles> roles;
    for (const WordByte& byte : bytes) {
      offsets_.push_back(byte.offset - part * placement_.part_bytes(0));
      roles.push_back(byte.roles);
    }
    // The words of a frame mostly have the same matrices.
    const auto [known, is_new] = matrix_of_.try_emplace(roles, matrices_.size() / kMatrixQuads);
    if (is_new) add_matrices(map_of(roles));
    add_constant(bytes);
    steps_.push_back({kind, part, first, offsets_[first], static_cast<uint32_t>(bytes.size()),
                      static_cast<uint32_t>(run.size()), known->second});
  }

  [[nodiscard]] LinearMap finished(LinearMap to_syndrome) const {
    return then_ != nullptr ? to_syndrome.followed_by(*then_) : std::move(to_syndrome);
  }
  [[nodiscard]] LinearMap map_of(std::span<const ByteRoles> roles) const {
    return finished(syndrome_.of_bytes(roles));
  }

  void add_matrices(const LinearMap& map) {
    constexpr size_t kMaxQuads = (size_t{1} << 31) / sizeof(Quad);
    const size_t first = matrices_.size();
    if (first + quads_ * kMatrixQuads > kMaxQuads)
      fail(Status::unsupported, "the code's table is past the limit of 2 GiB");
    matrices_.resize(first + quads_ * kMatrixQuads);
    auto* const bytes = reinterpret_cast<uint8_t*>(&matrices_[first]);
    for (size_t input = 0; input < 8 * map.inputs(); ++input) {
      for (size_t byte = 0; byte < map.outputs(); ++byte) {
        uint8_t* const matrix = bytes + byte / 16 * kMatrixQuads * sizeof(Quad);
        for (unsigned rest = map.image(input)[byte]; rest != 0; rest &= rest - 1) {
          const size_t output = byte % 16 * 8 + lowest_bit_index(rest);
          const size_t place = for_tensor_cores_ ? TensorMultiplier::place_of(input, output)
                                                 : NibbleMultiplier::place_of(input, output);
          matrix[place / 8] |= 1U << place % 8;
        }
      }
    }
  }

  /// What the placement's constant adds to the product must be taken out again.
  void add_constant(std::span<const WordByte> bytes) {
    LinearMap constant(1, syndrome_.bytes());
    for (const WordByte& byte : bytes)
      syndrome_.add(byte.roles, placement_.constant(byte.offset), constant.image(0));
    constant = finished(std::move(constant));
    auto* const sum = reinterpret_cast<uint8_t*>(&constants_[constants_.size() - quads_]);
    for (size_t k = 0; k < product_bytes_; ++k) sum[k] ^= constant.image(0)[k];
  }

  const SyndromeBits& syndrome_;
  const Placement& placement_;
  const LinearMap* then_;
  bool for_tensor_cores_;
  size_t product_bytes_;
  size_t quads_;
  size_t shares_ = 1;
  std::vector<uint32_t> first_steps_ = {0};
  std::vector<Step> steps_;
  std::vector<uint32_t> offsets_;
  std::vector<Quad> matrices_;
  std::vector<Quad> constants_;
  std::map<std::vector<ByteRoles>, uint32_t> matrix_of_;
};

}  // namespace

WordMatrices upload_matrices(DeviceStore& store, const SyndromeBits& syndrome,
                             const Placement& placement, std::span<const int32_t> positions,
                             const LinearMap* then) {
  MatrixBuilder builder(syndrome, placement, then, store.device().has_binary_tensor_cores());
  for (size_t word = 0; word < placement.words(); ++word)
    builder.add_word(bytes_of(placement, word, positions, syndrome.symbol_bits()));
  return builder.upload(store);
}

void enqueue_products(Device& device, const WordMatrices& map, const std::array<Items, 2>& parts,
                      size_t count, Quad* products, void* stream) {
  if (map.shares > 1)
    device.launch(Clearing{products, count * map.words * map.quads() * sizeof(Quad)}, stream);
  const auto launch = [&]<class Multiplier>(Multiplier) {
    device.launch(
        ProductKernel<Multiplier>{
            map, {parts[0], parts[1]}, static_cast<uint32_t>(count), products},
        stream);
  };
  device.has_binary_tensor_cores() ? launch(TensorMultiplier{}) : launch(NibbleMultiplier{});
}

}  // namespace hyperbms::kernels
