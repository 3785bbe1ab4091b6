// The three instructions of GFNI as Intel's manual defines them, in plain C++. The build puts this
// ahead of the kernels that it compiles with HYPERBMS_GFNI=2. Each replaces its first operand.
#pragma once

#include <cstddef>

namespace hyperbms::test {

void gf2p8affineqb(void* bytes, const void* matrices, size_t size);
void gf2p8affineinvqb(void* bytes, const void* matrices, size_t size);
void gf2p8mulb(void* bytes, const void* factors, size_t size);

}  // namespace hyperbms::test
