// The words of a code that is given by its matrix, on any backend of the CPU. Their syndromes and
// parities are products of the stripe kernel. Where the matrix is one of Reed-Solomon, the
// backend's own solver finds the errors.
#pragma once

#include "code/matrix_code.h"
#include "decode/backend.h"

namespace hyperbms {

std::vector<Engine> make_matrix_engines(const Backend& backend, const MatrixCode& code,
                                        int threads);
std::vector<std::unique_ptr<BatchEncoder>> make_matrix_encoders(const Backend& backend,
                                                                const MatrixCode& code,
                                                                int threads);

}  // namespace hyperbms
