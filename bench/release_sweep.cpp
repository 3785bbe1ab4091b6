// This build in turns with another build of the library, each on the same backend.
#include <fmt/format.h>

#include "bench/loads.h"

namespace hyperbms::bench {

void add_release_sweep(const std::string& library) {
  std::vector<std::string> specs = word_presets();
  specs.insert(specs.end(),
               {"rs n=32 k=28", "rs n=120 k=100 first=3", "rs n=544 k=514 m=10", "rs n=4095 k=3841",
                "q=256 r=51x85 t=4 data=50x81", "q=256 r=15x17 t=6", "bch m=8 t=8 k=191",
                "bch m=14 t=40 bytes=1024", "bch m=16 t=12 k=32208"});
  for (const std::string& backend : main_backends()) {
    for (const std::string& spec : specs) {
      // The words fill half a megabyte, so that they stay in the cache.
      const size_t count = std::clamp<size_t>((8192 / Code(spec).word_bytes()) * 64, 64, 4096);
      for (const Load load : {Load::clean, Load::full, Load::erasures, Load::encode}) {
        if (load == Load::erasures && Code(spec).t() > 64) continue;  // a result stops at 127
        for (const size_t batch : {1, 4, 16, 64, 4096}) {
          if (load > Load::full && batch != 1 && batch != 4096) continue;
          const auto contender = [&](const std::string& from) {
            return Contender{
                [=] { return make_hyperbms(spec, backend, 1, from); },
                load == Load::clean || batch < 4096 ? count : std::max<size_t>(count, 1024), batch};
          };
          add_pair(fmt::format("release/{}/{}, {}/{} against the other", spec, name_of(load),
                               backend, batch),
                   load, contender(""), contender(library));
        }
      }
    }
  }
}

}  // namespace hyperbms::bench
