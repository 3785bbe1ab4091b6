// The avx512-gfni backend differs from the others in one instruction and its matrices. This runs
// that backend's kernels on a model of the instruction, so they are tested on CPUs without it.
#include <bit>

#include "cpu_simd/dispatch/backend.h"
#include "cpu_simd/screen/vector_tile.h"
#include "tests/support/words.h"

namespace hyperbms::simd::HWY_NAMESPACE {
namespace {

/// gf2p8affineqb: bit k of a result is the parity of the input and byte 7 - k of the matrix.
class ModelMap {
 public:
  using Matrix = uint64_t;
  static const Matrix* matrices(const Circuit& circuit) { return circuit.affine_matrices.data(); }

  explicit ModelMap(Bytes input) { write(input_, input); }

  [[nodiscard]] HWY_NOINLINE Bytes add_image(Bytes sum, const Matrix& matrix) const {
    Slot image{};
    for (size_t lane = 0; lane < kWidth; ++lane) {
      for (int k = 0; k < 8; ++k)
        image.bytes[lane] |= std::popcount(matrix >> 8 * (7 - k) & input_.bytes[lane]) % 2 << k;
    }
    return sum ^ read(image);
  }

 private:
  Slot input_{};
};

TEST(GfniModel, EncodesAndFindsTheSameSyndromes) {
  Target target{};
  target.speeds = {.matrix = 0, .shuffle = 1, .carryless = 1, .logic = 1};  // so that circuits win
  target.make_word_runner = [](const along::WordMap&) { return std::unique_ptr<WordRunner>(); };
  target.make_tile = []() -> std::unique_ptr<Tile> {
    return std::make_unique<VectorTile<ModelMap>>();
  };
  for (const std::string& spec : test::binary_field_specs()) {
    test::Sample sample(Code(spec), kWidth + 3);
    const CodeModel& code = model_of(sample.code);
    test::Bytes words(sample.sent.size());
    SimdBackend(target).make_encoders(code, 1)[0]->encode(
        {sample.messages.data(), code.message_bytes()}, {words.data(), code.word_bytes()},
        Form::whole, sample.count);
    EXPECT_TRUE(words == sample.sent) << spec;

    sample.channel.damage(sample.word(kWidth + 1), 5);
    const SyndromeBits bits(code);
    const Placement& whole = code.placement(Form::whole);
    Cursor cursor;
    const Circuit circuit = syndrome_circuit(bits, whole);
    VectorTile<ModelMap> tile;
    Queue queue(kWidth, bits.bytes());
    tile.reserve(circuit);
    tile.screen(circuit, {{Items{sample.received.data(), code.word_bytes()}}, &whole, sample.count},
                nullptr, cursor, queue);
    ASSERT_EQ(queue.size, 1) << spec;
    EXPECT_EQ(queue.words[0], kWidth + 1);

    test::Bytes expected(bits.bytes());
    const Symbol change = code.packing().get(sample.word(kWidth + 1), 5) ^
                          code.packing().get(sample.slice(sample.sent, kWidth + 1).data(), 5);
    bits.add(code.cell(5), code.element(change), expected);
    for (size_t b = 0; b < expected.size(); ++b)
      EXPECT_EQ(queue.syndromes[b * queue.pitch], expected[b]) << spec;
  }
}

}  // namespace
}  // namespace hyperbms::simd::HWY_NAMESPACE
