// An image's own evidence: the CRC-32s of UBI, UBIFS and JFFS2.
#pragma once

#include <memory>
#include <span>
#include <string>
#include <vector>

#include "hyperbms/protect.hpp"

namespace hyperbms::flash {

struct Checksums {
  /// A program may hold a header or two of a file system, which say nothing of the rest.
  static constexpr uint64_t kFewBytes = 100;

  std::vector<std::string> systems;  ///< those with a CRC that holds: "UBI", "UBIFS", "JFFS2"
  uint64_t passed = 0;               ///< headers and nodes whose CRCs all hold
  uint64_t passed_bytes = 0;         ///< the bytes that those cover
  /// The headers and nodes with a CRC that fails, in order. Past 65,536 of them, the last grows.
  std::vector<ByteRange> failed;
  std::vector<ByteRange> torn;  ///< likewise
  size_t page_bytes = 0;        ///< of data, as UBI or UBIFS gives them; 0 if unknown or not sure
  size_t block_bytes = 0;       ///< likewise
};

/// Sound images have CRCs that fail too: a node is *torn* where the power failed, or where another
/// file system stores an image in pieces. So a node fails only if one wrong byte explains its CRC,
/// or if it ends where the next one or an erased gap begins. The second kind is left out if most
/// such nodes are torn, since some of those end so by chance.
class ChecksumReader {
 public:
  ChecksumReader();
  ~ChecksumReader();

  /// Takes the next bytes of the image, in chunks of any size, with the same result.
  void add(std::span<const uint8_t> bytes);
  /// A node that is cut by the end is neither passed nor failed.
  Checksums finish();

 private:
  class Walk;
  std::unique_ptr<Walk> walk_;
};

}  // namespace hyperbms::flash
