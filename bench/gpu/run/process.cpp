#include "bench/gpu/run/process.h"

#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <cstring>
#include <list>
#include <sstream>
#include <system_error>
#include <thread>
#include <utility>

namespace hyperbms::bench {
namespace {

volatile std::sig_atomic_t has_been_interrupted = 0;

[[noreturn]] void become(const Command& command, int output) {
  setpgid(0, 0);
  prctl(PR_SET_PDEATHSIG, SIGKILL);
  dup2(open("/dev/null", O_RDONLY), STDIN_FILENO);
  dup2(output, STDOUT_FILENO);
  dup2(output, STDERR_FILENO);
  for (const auto& [name, value] : command.environment) setenv(name.c_str(), value.c_str(), 1);
  std::vector<char*> arguments(command.arguments.size() + 1);
  for (size_t k = 0; k < command.arguments.size(); ++k)
    arguments[k] = const_cast<char*>(command.arguments[k].c_str());
  execv(arguments[0], arguments.data());
  dprintf(STDERR_FILENO, "cannot start %s: %s\n", arguments[0], std::strerror(errno));
  _exit(127);
}

/// A running command, in a process group of its own.
class Child {
 public:
  explicit Child(const Command& command) {
    int ends[2];
    if (pipe2(ends, O_CLOEXEC) != 0 || (id_ = fork()) < 0)
      throw std::system_error(errno, std::generic_category(), "cannot start a process");
    if (id_ == 0) become(command, ends[1]);
    setpgid(id_, id_);
    close(ends[1]);
    output_ = ends[0];
  }
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;

  /// A process that hangs in a GPU's driver may never die, so the wait for that is short.
  ~Child() {
    kill(-id_, SIGKILL);
    for (int tries = 0; tries < 200 && !exit(); ++tries)
      std::this_thread::sleep_for(std::chrono::milliseconds(10));
    close(output_);
  }

  /// Passes on the lines of one read, and returns whether there was anything to read.
  bool pass_output(const std::function<void(const std::string&)>& on_line) {
    constexpr size_t kLongestLine = 1 << 16;
    char bytes[1 << 16];
    pollfd waiting{output_, POLLIN, 0};
    const ssize_t size = poll(&waiting, 1, 0) > 0 ? read(output_, bytes, sizeof bytes) : 0;
    for (ssize_t k = 0; k < size; ++k) {
      if (bytes[k] != '\n') line_ += bytes[k];
      if (bytes[k] == '\n' || line_.size() == kLongestLine) on_line(std::exchange(line_, {}));
    }
    if (size <= 0 && exit_ && !line_.empty()) on_line(std::exchange(line_, {}));
    return size > 0;
  }

  std::optional<Exit> exit() {
    if (int status = 0; !exit_ && waitpid(id_, &status, WNOHANG) == id_) {
      exit_ = WIFEXITED(status) ? Exit{Exit::Cause::itself, WEXITSTATUS(status)}
                                : Exit{Exit::Cause::signal, WTERMSIG(status)};
    }
    return exit_;
  }

 private:
  pid_t id_ = 0;
  int output_ = -1;
  std::string line_;
  std::optional<Exit> exit_;
};

}  // namespace

Exit run_commands(const std::vector<Command>& commands, Clock::time_point deadline,
                  const std::function<void(const std::string&)>& on_line) {
  std::list<Child> children(commands.begin(), commands.end());
  Exit first_failure;
  while (!children.empty()) {
    if (is_interrupted()) return {Exit::Cause::signal, has_been_interrupted};
    if (Clock::now() >= deadline) return {Exit::Cause::time_limit};
    bool is_busy = false;
    children.remove_if([&](Child& child) {
      // The exit is asked for first, so that no output can come after the last read.
      const std::optional<Exit> exit = child.exit();
      const bool has_written = child.pass_output(on_line);
      is_busy |= has_written;
      if (!exit || has_written) return false;
      if (first_failure.number == 0) first_failure = *exit;
      return true;
    });
    if (!is_busy) std::this_thread::sleep_for(std::chrono::milliseconds(20));
  }
  return first_failure;
}

void catch_interrupts() {
  for (const int number : {SIGINT, SIGTERM, SIGHUP})
    std::signal(number, [](int caught) { has_been_interrupted = caught; });
  // The report matters more than the terminal, which may be a pipe that closes.
  std::signal(SIGPIPE, [](int /*caught*/) {});
}

bool is_interrupted() { return has_been_interrupted != 0; }

std::optional<std::filesystem::path> find_program(const std::string& name) {
  const char* const path = std::getenv("PATH");
  std::istringstream folders(std::string(path != nullptr ? path : "/usr/local/bin:/usr/bin") +
                             ":/usr/local/cuda/bin");
  for (std::string folder; std::getline(folders, folder, ':');) {
    const auto program = std::filesystem::path(folder) / name;
    if (!folder.empty() && access(program.c_str(), X_OK) == 0) return program;
  }
  return std::nullopt;
}

}  // namespace hyperbms::bench
