// The rules of controllers that spread their words over the whole page, so that parity lies among
// the data. The table in catalogue.cpp gives them their names.
#pragma once

#include "tools/identify/drafts.h"

namespace hyperbms::flash {

void amlogic(Chip chip, Drafts& drafts);
void denali(Chip chip, Drafts& drafts);
void hisilicon(Chip chip, Drafts& drafts);
void imx(Chip chip, Drafts& drafts);
void marvell(Chip chip, Drafts& drafts);
void mediatek(Chip chip, Drafts& drafts);
void qualcomm(Chip chip, Drafts& drafts);
void realtek(Chip chip, Drafts& drafts);

}  // namespace hyperbms::flash
