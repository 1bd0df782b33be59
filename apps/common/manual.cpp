#include "common/manual.hpp"

#include "common/words.hpp"
#include "imaging/names.hpp"

namespace proxsplit::cli {
namespace {

using detail::text;

bool takes_a_path(const ManualEntry& entry) {
  return std::ranges::any_of(std::array{"FILE", "PATH", "MASK", "PSF"},
                             [&](const char* kind) { return entry.value.starts_with(kind); });
}

std::string as_roff(const std::string& words) {
  return "\\&" + escaped(words, {{'\\', "\\e"}, {'-', "\\-"}, {'\n', "\n\\&"}});
}

std::string man_page(const Manual& manual) {
  std::string page = text(".TH ", manual.command, " 1 \"\" \"proxsplit ", version(), "\"\n.ad l\n.SH NAME\n",
                          manual.command, " \\- ", as_roff(manual.purpose), "\n.SH SYNOPSIS\n.B ", manual.command,
                          "\nINPUT... \\-o OUTPUT [OPTIONS]\n.SH OPTIONS\n");
  std::string group = manual.entries.front().group;
  for (const ManualEntry& entry : manual.entries) {
    if (std::exchange(group, entry.group) != entry.group) page += text(".SS ", group, "\n");
    page += text(".TP\n\\fB", as_roff(joined(entry.names, ", ")), "\\fR \\fI", as_roff(entry.value), "\\fR\n",
                 as_roff(entry.help), "\n");
  }
  return page + text(".SH USAGE\n.nf\n", as_roff(manual.examples), "\n.fi\n");
}

std::string for_bash(const Manual& manual) {
  std::string cases;
  std::vector<std::string> names;
  for (const ManualEntry& entry : manual.entries) {
    names.insert(names.end(), entry.names.begin(), entry.names.end());
    if (!entry.choices.empty())
      cases += text("    ", joined(entry.names, "|"), ") words='", joined(entry.choices, " "), "' ;;\n");
  }
  return text("_", manual.command, "() {\n  local words=\n  case $3 in\n", cases, "    *) [[ $2 == -* ]] && words='",
              joined(names, " "), "' ;;\n  esac\n  mapfile -t COMPREPLY < <(compgen -W \"$words\" -- \"$2\")\n}\n",
              "complete -o default -F _", manual.command, " ", manual.command, "\n");
}

std::string for_zsh(const Manual& manual) {
  std::string script = text("#compdef ", manual.command, "\n_arguments \\\n");
  for (const ManualEntry& entry : manual.entries) {
    const std::string help = escaped(entry.help, {{'\'', "'\\''"}, {'[', "\\["}, {']', "\\]"}, {':', "\\:"}});
    const std::string action =
        entry.choices.empty() ? (takes_a_path(entry) ? "_files" : " ") : "(" + joined(entry.choices, " ") + ")";
    for (const std::string& name : entry.names)
      script +=
          text("  '*", name, "[", help, "]", entry.value.empty() ? "" : text(":", entry.value, ":", action), "' \\\n");
  }
  return script + "  '*:input:_files'\n";
}

std::string for_fish(const Manual& manual) {
  std::string script;
  for (const ManualEntry& entry : manual.entries) {
    script += "complete -c " + manual.command;
    for (const std::string& name : entry.names)
      script += name.starts_with("--") ? " -l " + name.substr(2) : " -s " + name.substr(1);
    if (!entry.value.empty()) script += takes_a_path(entry) ? " -r" : " -x";
    if (!entry.choices.empty()) script += text(" -a '", joined(entry.choices, " "), "'");
    script += text(" -d '", escaped(entry.help, {{'\'', "\\'"}, {'\\', "\\\\"}}), "'\n");
  }
  return script;
}

}  // namespace

std::string generated(const std::string& what, const Manual& manual) {
  constexpr std::array writers{man_page, for_bash, for_zsh, for_fish};
  return writers.at(detail::choice<std::size_t>("thing to generate", what, std::array{"man", "bash", "zsh", "fish"}))(
      manual);
}

}  // namespace proxsplit::cli
