/* Programs that bundle Linux's BCH library know it by this name. */
#include <linux/bch.h>
