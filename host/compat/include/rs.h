/* Programs that bundle only the Reed-Solomon part of libfec know it by this name. */
#include "fec.h"
