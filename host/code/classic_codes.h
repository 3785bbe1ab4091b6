// BCH and Reed-Solomon codes by the parameters that their users know. Each is a Spec with one row.
#pragma once

#include <string>

#include "code/items.h"
#include "code/spec.h"

namespace hyperbms {

/// Reads the items after "bch".
Spec bch_spec(const ItemList& items);
/// Reads the items after "rs".
Spec reed_solomon_spec(const ItemList& items);

/// The "bch ..." form of a Spec that bch_spec made.
std::string bch_name(const Spec& spec);
/// The "rs ..." form of a Spec that reed_solomon_spec made.
std::string reed_solomon_name(const Spec& spec);

}  // namespace hyperbms
