#pragma once

#include <string>

#include "hyperbms/hyperbms.hpp"

namespace hyperbms::ptx {

/// What some kernels take for one word. Counts has the meanings.
struct Work {
  double warp_instructions, lines, wavefronts;
};

/// What the device API takes on the stand-in's architecture. Instructions are PTX, summed
/// over threads. A *slot* is a thread of a warp that executes one, whether it takes part or idles.
struct Cost {
  double clean_per_byte;  ///< in all the launches for clean words
  double clean_slots_per_byte;
  double solve_per_word;  ///< what t errors in every word add to that, correction included
  double solve_slots_per_word;
  double word_sectors;    ///< the bytes in the sectors that warps load, over those of the words
  double bytes_per_load;  ///< from the words
  double all_sectors;     ///< as `word_sectors`, with the tables and the scratch
  Work product;           ///< the syndromes
  Work solver;            ///< with t errors
  Work encoder_product, encoder_moves;
  int solver_warps;  ///< that one multiprocessor is sure to hold at once
};

/// On words that lie back to back. Throws if one is decoded wrongly.
Cost cost_of(const std::string& spec, size_t words = 4096);

}  // namespace hyperbms::ptx
