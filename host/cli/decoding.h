// One run of `decode`: from its files, through the relay of threads, to its summary.
#pragma once

#include "cli/commands.h"
#include "soft/settings.h"
#include "tools/capture/stream_window.h"

namespace hyperbms::cli {

/// The flags of `decode`. An empty path is one that was not given.
struct DecodeRequest {
  std::string code;
  std::optional<std::string> frame;
  std::string in, out, report, masks, key;
  FormatOptions format;
  Settings settings;
  Signalling signalling;
  bool messages_only = false;
  bool searches = false;
  bool drops_failed = false;
  bool is_ragged = false;
};

/// Returns the exit status.
int decode_files(const DecodeRequest& request);

}  // namespace hyperbms::cli
