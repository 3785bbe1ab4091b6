#include "product/product_encoder.h"

#include "code/messages.h"
#include "decode/modified_engine.h"
#include "product/block.h"

namespace hyperbms {
namespace {

class ProductEncoder final : public BatchEncoder {
 public:
  ProductEncoder(const ProductCode& code, std::array<std::unique_ptr<BatchEncoder>, 2> lines)
      : code_(code),
        lines_(std::move(lines)),
        bare_(code),
        block_(code),
        copy_(code),
        columns_(block_.column_order().size()) {}

  void encode(const Batch& batch, const Items& messages) override {
    place_messages(code_, batch, messages);
    const StoredCode &row = code_.line(ProductCode::kRows),
                     &column = code_.line(ProductCode::kColumns);
    for (size_t index = 0; index < batch.words(); ++index) {
      // A line starts with its message, so a copy of the block has the messages of all its lines.
      bare_.load(batch.word(index));
      lines_[ProductCode::kRows]->encode({{block_.rows()}, &row.placement(Form::whole), column.k()},
                                         bare_.rows());
      copy_ = block_;
      lines_[ProductCode::kColumns]->encode(
          {{block_.turn()}, &column.placement(Form::whole), columns_}, copy_.turn());
      block_.turn_back();
      block_.store(batch.word(index), bare_);
    }
  }

 private:
  const ProductCode& code_;
  std::array<std::unique_ptr<BatchEncoder>, 2> lines_;
  ProductBlock bare_, block_, copy_;
  size_t columns_;
};

}  // namespace

std::vector<std::unique_ptr<BatchEncoder>> make_any_encoders(const Backend& backend,
                                                             const StoredCode& code,
                                                             const Placements& placements,
                                                             int threads) {
  const auto* product = code.as<ProductCode>();
  if (product == nullptr) return make_word_encoders(backend, code, placements, threads);
  if (placements.front() != &code.placement(Form::whole))
    require_cpu(backend, "encoding a product in a frame");
  if (std::unique_ptr<BatchEncoder> of_blocks = backend.make_block_encoder(code, threads))
    return one_for_each<std::unique_ptr<BatchEncoder>>(1,
                                                       [&](int) { return std::move(of_blocks); });
  const auto make = [&](size_t direction) {
    const StoredCode& line = product->line(direction);
    return make_word_encoders(backend, line, line.bare_placements(), threads);
  };
  auto rows = make(ProductCode::kRows), columns = make(ProductCode::kColumns);
  return one_for_each<std::unique_ptr<BatchEncoder>>(threads, [&](int thread) {
    return std::make_unique<ProductEncoder>(
        *product, std::array{std::move(rows[thread]), std::move(columns[thread])});
  });
}

}  // namespace hyperbms
