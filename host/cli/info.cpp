#include <fmt/ranges.h>

#include <nlohmann/json.hpp>
#include <set>

#include "api/backends.h"
#include "cli/commands.h"
#include "cli/frame_info.h"
#include "cli/grid.h"
#include "cli/records.h"
#include "code/derived_codes.h"
#include "code/hamming_code.h"
#include "code/matrix_code.h"
#include "code/syndrome_set.h"
#include "hyperbms/analysis.hpp"

namespace hyperbms::cli {
namespace {

double rate_of(const Code& code) {
  return static_cast<double>(code.k()) / static_cast<double>(code.n());
}

/// Cells as runs along rows, with equal runs in successive rows joined: "0-63:0-63 64:0-7".
std::string list_cells(const std::vector<Pair>& cells) {
  std::vector<std::array<Pair, 2>> boxes;
  for (size_t first = 0, last = 0; first < cells.size(); first = ++last) {
    while (last + 1 < cells.size() && cells[last + 1] == Pair{cells[last][0], cells[last][1] + 1})
      ++last;
    const bool continues = !boxes.empty() && boxes.back()[0][1] == cells[first][1] &&
                           boxes.back()[1] == Pair{cells[last][0] - 1, cells[last][1]};
    if (!continues) boxes.push_back({cells[first]});
    boxes.back()[1] = cells[last];
  }
  const auto range = [](int from, int to) {
    return from == to ? std::to_string(from) : fmt::format("{}-{}", from, to);
  };
  std::string text;
  for (const auto& [from, to] : boxes)
    text += fmt::format(" {}:{}", range(from[0], to[0]), range(from[1], to[1]));
  return text;
}

std::string draw_defining_set(const CodeModel& code) {
  std::set<Point> table;
  for (const Point p : b_points(code.t()))
    table.insert(code.defining_set().torus().wrap(code.tau() + p));
  return "\nThe defining set: B is tau + B, o is any other member.\n" +
         draw_grid(code.shape(), [&](Point p) {
           return table.contains(p) ? 'B' : code.defining_set().contains(p) ? 'o' : '.';
         });
}

std::string matrix_as_text(const Code& code, const StripeMatrix& matrix) {
  std::string text = fmt::format(
      "code     {}\nshards   {} of data and {} of parity\nrate     {:.4f}\nlosses   {}\nmatrix\n",
      code.spec(), matrix.k(), matrix.m(), rate_of(code),
      matrix.is_reed_solomon()
          ? fmt::format("any {}, since it is Reed-Solomon", matrix.m())
          : fmt::format("up to {}, but it is not Reed-Solomon, and some may be refused",
                        matrix.m()));
  for (size_t at = 0; at < matrix.factors().size(); at += matrix.k())
    text += fmt::format("  {:02x}\n", fmt::join(matrix.factors().subspan(at, matrix.k()), " "));
  return text;
}

std::string as_text(const Code& code) {
  if (const auto* product = stored_form(code).as<ProductCode>()) {
    const StoredCode &row = product->line(ProductCode::kRows),
                     &column = product->line(ProductCode::kColumns);
    return fmt::format(
        "code     {}\nn        {} rows of {} symbols, in {} bytes\nk        {} rows of {} symbols, "
        "in {} bytes\n"
        "rate     {:.4f}\nt        {} in any pattern, and most patterns of far more\n\nEach "
        "row:\n{}\nEach column:\n{}",
        code.spec(), column.n(), row.n(), code.word_bytes(), column.k(), row.k(),
        code.message_bytes(), rate_of(code), code.t(), as_text(Code(row.name())),
        as_text(Code(column.name())));
  }
  if (stored_form(code).as<HammingCode>() != nullptr) {
    return fmt::format(
        "code     {}\nn        {} symbols in {} bytes\nk        {} symbols in {} bytes\n"
        "rate     {:.4f}\nt        1, and two errors are always detected\n",
        code.spec(), code.n(), code.word_bytes(), code.k(), code.message_bytes(), rate_of(code));
  }
  if (const auto* given = stored_form(code).as<MatrixCode>())
    return matrix_as_text(code, given->matrix());
  const CodeInfo info = describe(code);
  const CodeModel& model = base_of(stored_form(code));
  std::string text;
  const auto line = [&](std::string_view label, const std::string& value) {
    text += fmt::format("{:<18} {}\n", label, value);
  };
  line("code", code.spec());
  line("field", fmt::format("GF({}), poly={:#x}", info.field_size, info.polynomial));
  line("n", fmt::format("{} symbols in {} bytes", code.n(), code.word_bytes()));
  line("k", fmt::format("{} symbols in {} bytes", code.k(), code.message_bytes()));
  line("parity", fmt::format("{} symbols", code.n() - code.k()));
  line("rate", fmt::format("{:.4f}", rate_of(code)));
  line("t", fmt::format("{}, from tau={}:{}", code.t(), info.tau[0], info.tau[1]));
  line("apparent distance",
       fmt::format(
           "sd* = {}{}", info.apparent_distance,
           info.search_complete ? "" : " or more: the search over root pairs was cut short"));
  line("backend",
       info.backend + (info.lockstep                 ? ", in lockstep"
                       : info.backend == "reference" ? ""
                                                     : ", for the syndromes; BMS is scalar"));
  line("message cells", list_cells(info.message_cells).substr(1));
  line("parity cells", list_cells(info.parity_cells).substr(1) +
                           (code.n() > model.n() ? ", and a bit that makes the weight even" : ""));
  line("defining set",
       fmt::format("{} members in {} q-orbits", model.defining_set().size(), info.orbits.size()));
  for (const std::vector<Pair>& orbit : info.orbits) {
    text += fmt::format("  Q({},{}) =", orbit[0][0], orbit[0][1]);
    for (const auto& [i, j] : orbit) text += fmt::format(" {}:{}", i, j);
    text += '\n';
  }
  return model.shape().i <= 45 && model.shape().j <= 90 ? text + draw_defining_set(model) : text;
}

nlohmann::ordered_json as_json(const Code& code) {
  nlohmann::ordered_json json{{"spec", code.spec()},
                              {"q", code.q()},
                              {"n", code.n()},
                              {"k", code.k()},
                              {"t", code.t()},
                              {"rate", rate_of(code)},
                              {"word_bytes", code.word_bytes()},
                              {"message_bytes", code.message_bytes()},
                              {"parity_bytes", code.parity_bytes()}};
  if (const auto* product = stored_form(code).as<ProductCode>()) {
    json["rows"] = as_json(Code(product->line(ProductCode::kRows).name()));
    json["columns"] = as_json(Code(product->line(ProductCode::kColumns).name()));
    return json;
  }
  if (stored_form(code).as<HammingCode>() != nullptr) return json;
  if (const auto* given = stored_form(code).as<MatrixCode>()) {
    json["reed_solomon"] = given->matrix().is_reed_solomon();
    return json;
  }
  const CodeInfo info = describe(code);
  json.update({{"shape", info.shape},
               {"tau", info.tau},
               {"field_size", info.field_size},
               {"polynomial", info.polynomial},
               {"apparent_distance", info.apparent_distance},
               {"search_complete", info.search_complete},
               {"backend", info.backend},
               {"lockstep", info.lockstep},
               {"orbits", info.orbits},
               {"parity_cells", info.parity_cells},
               {"message_cells", info.message_cells}});
  return json;
}

class Info {
 public:
  void declare(CLI::App& app) {
    add_code_option(app, spec_);
    add_frame_option(app, frame_);
    app.add_flag("--json", json_, "Write one JSON object");
  }

  [[nodiscard]] int run() const {
    const Records records(spec_, frame_);
    const Code& code = records.code();
    const Frame* frame = records.frame();
    if (!json_) {
      print(frame != nullptr ? frame_as_text(*frame) : as_text(code));
      return kSuccess;
    }
    nlohmann::ordered_json json = as_json(code);
    if (frame != nullptr) json["frame"] = frame_as_json(*frame);
    print(json.dump() + "\n");
    return kSuccess;
  }

 private:
  std::string spec_;
  std::optional<std::string> frame_;
  bool json_ = false;
};

struct Backends {
  static void declare(CLI::App& /*app*/) {}

  static int run() {
    for (const Backend* backend : all_backends()) {
      if (!backend->missing())
        print(fmt::format("{:<13} {}\n", backend->name(), backend->description()));
    }
    return kSuccess;
  }
};

}  // namespace

void add_info(Commands& commands) {
  commands.add<Info>("info", "Describe a code, or draw where the words of a frame lie",
                     "hyperbms info --code bin75");
}

void add_backends(Commands& commands) {
  commands.add<Backends>("backends", "List the backends that can run here, the default first",
                         "hyperbms backends");
}

}  // namespace hyperbms::cli
