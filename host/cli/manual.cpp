#include "cli/manual.h"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>

#include "api/backends.h"
#include "cli/commands.h"
#include "hyperbms/frame.hpp"

namespace hyperbms::cli {
namespace {

std::vector<const CLI::App*> commands_of(const CLI::App& app) { return app.get_subcommands({}); }

std::vector<const CLI::Option*> shown_options(const CLI::App& app) {
  return app.get_options([](const CLI::Option* option) { return !option->get_group().empty(); });
}

/// The values that an option is known to take. CLI11 puts those of IsMember in its type: {a,b}.
std::vector<std::string> choices_of(const CLI::Option& option) {
  const std::string name = option.get_name(), type = option.get_type_name();
  if (name == "--code") return presets();
  if (name == "--frame") return frame_presets();
  if (const size_t open = type.find('{'); open != std::string::npos)
    return CLI::detail::split(type.substr(open + 1, type.find('}') - open - 1), ',');
  std::vector<std::string> names;
  if (name != "--backend") return names;
  names.emplace_back("auto");
  for (const Backend* backend : all_backends()) names.emplace_back(backend->name());
  return names;
}

std::string roff(std::string_view text) {
  std::string escaped = "\\&";  // so that a line may start with a dot
  for (const char c : text) escaped += c == '\\' ? "\\e" : c == '-' ? "\\-" : std::string(1, c);
  return escaped;
}

std::string man_option(const CLI::Option& option) {
  const std::string type = option.get_type_name();
  std::string value = type.substr(0, type.find(':'));
  if (type.find('{') != std::string::npos)
    value = fmt::format("{}", fmt::join(choices_of(option), "|"));
  const bool has_value = option.nonpositional() && option.get_expected_max() > 0;
  return fmt::format(".TP\n\\fB{}\\fR{}\n{}{}\n", roff(option.get_name()),
                     has_value ? fmt::format(" \\fI{}\\fR", roff(value)) : "",
                     roff(option.get_description()),
                     option.get_default_str().empty()
                         ? ""
                         : fmt::format(" (default: {})", roff(option.get_default_str())));
}

std::string man_command(const CLI::App& command) {
  std::string usage = command.get_name(), options;
  for (const CLI::Option* option : shown_options(command)) {
    if (option == command.get_help_ptr()) continue;
    options += man_option(*option);
    if (option->get_positional())
      usage +=
          fmt::format(fmt::runtime(option->get_required() ? " {}" : " [{}]"), option->get_name());
  }
  const std::string footer = command.get_footer();
  return fmt::format(".SS {}\n{}.\n{}.PP\nExample:\n.EX\n{}\n.EE\n", usage,
                     roff(command.get_description()), options,
                     roff(footer.substr(footer.find("hyperbms"))));
}

}  // namespace

std::string man_page(const CLI::App& app) {
  std::string text = fmt::format(
      ".TH HYPERBMS 1 \"\" \"hyperbms {}\" \"User Commands\"\n"
      ".SH NAME\nhyperbms \\- correct errors in words, flash pages and radio frames\n"
      ".SH SYNOPSIS\n.B hyperbms\n.I COMMAND\n[\\fIOPTIONS\\fR] [\\fIFILES\\fR]\n"
      ".SH DESCRIPTION\n{}\n",
      HYPERBMS_VERSION, roff(app.get_description()));
  for (const CLI::Option* option : shown_options(app)) text += man_option(*option);
  text += ".SH COMMANDS\n";
  for (const CLI::App* command : commands_of(app)) text += man_command(*command);
  return text +
         fmt::format(
             ".SH EXIT STATUS\n{}\n"
             ".SH ENVIRONMENT\n.TP\n.B HYPERBMS_BACKEND\nTakes the place of the backend auto.\n"
             ".SH SEE ALSO\nThe manual, which is installed in share/doc/hyperbms.\n",
             roff(kExitStatuses));
}

std::string bash_completion(const CLI::App& app) {
  const auto flags_of = [](const CLI::App& command) {
    std::string flags;
    for (const CLI::Option* option : shown_options(command))
      flags += option->nonpositional() ? option->get_name() + " " : "";
    return flags;
  };
  std::string names, flags, values;
  for (const CLI::App* command : commands_of(app)) {
    names += command->get_name() + " ";
    flags += fmt::format("      {}) words='{}' ;;\n", command->get_name(), flags_of(*command));
    for (const CLI::Option* option : shown_options(*command)) {
      if (const auto choices = choices_of(*option); !choices.empty()) {
        values += fmt::format("      '{} {}') words='{}' ;;\n", command->get_name(),
                              option->get_name(), fmt::join(choices, " "));
      }
    }
  }
  // Where no word fits, -o default offers the names of files.
  return fmt::format(R"sh(_hyperbms() {{
  local word=${{COMP_WORDS[COMP_CWORD]}} option=${{COMP_WORDS[COMP_CWORD - 1]}} words=
  if [[ $word == = ]]; then word=; fi
  if [[ $option == = ]]; then option=${{COMP_WORDS[COMP_CWORD - 2]}}; fi
  if ((COMP_CWORD == 1)); then
    words='{}{}'
  elif [[ $word == -* ]]; then
    case ${{COMP_WORDS[1]}} in
{}    esac
  else
    case "${{COMP_WORDS[1]}} $option" in
{}    esac
  fi
  mapfile -t COMPREPLY < <(compgen -W "$words" -- "$word")
}}
complete -o default -F _hyperbms hyperbms
)sh",
                     names, flags_of(app), flags, values);
}

}  // namespace hyperbms::cli
