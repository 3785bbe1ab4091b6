// Preloaded into the tests on Arm, so that the CPU seems to have NEON and none of its options.
#include <sys/auxv.h>

// NOLINTNEXTLINE(bugprone-reserved-identifier): the C library's other name for the same function
unsigned long __getauxval(unsigned long type);

unsigned long getauxval(unsigned long type) {
  return __getauxval(type) & (type == AT_HWCAP ? 3 : ~0UL);  // floating point and NEON
}
