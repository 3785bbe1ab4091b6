#pragma once

#include "tools/extract/extractor.h"
#include "tools/extract/layouts.h"
#include "tools/extract/reads.h"

namespace hyperbms::flash {

/// Makes the one pass over a dump, a stack of blocks at a time, and writes its image.
Extraction stream_blocks(Reads& reads, Layouts& layouts, size_t block_pages, Sink& image,
                         const ExtractOptions& options, PageObserver* observer);

}  // namespace hyperbms::flash
