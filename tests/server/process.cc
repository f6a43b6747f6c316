#include "tests/server/process.h"

#include <fcntl.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include <algorithm>
#include <fstream>
#include <stdexcept>

#include "grpcpp/create_channel.h"

namespace proxbundle::server {
namespace {

std::vector<std::string> ServeCommand(std::vector<std::string> flags) {
  if (std::ranges::count(flags, "--listen") == 0) {
    flags.insert(flags.end(), {"--listen", "127.0.0.1:0"});
  }
  flags.insert(flags.begin(), {PROXBUNDLE_EXECUTABLE, "serve"});
  return flags;
}

}  // namespace

Process::Process(const std::vector<std::string>& arguments,
                 const std::string& log) {
  std::vector<char*> argv(arguments.size() + 1);
  std::ranges::transform(arguments, argv.begin(), [](const std::string& text) {
    return const_cast<char*>(text.c_str());
  });
  int ends[2];
  if (pipe2(ends, O_CLOEXEC) != 0 || (id_ = fork()) < 0) {
    throw std::runtime_error("cannot start " + arguments[0]);
  }
  if (id_ == 0) {
    prctl(PR_SET_PDEATHSIG, SIGKILL);
    dup2(ends[1], STDOUT_FILENO);
    dup2(open(log.c_str(), O_WRONLY | O_CREAT | O_APPEND, 0600), STDERR_FILENO);
    execvp(argv[0], argv.data());
    _exit(127);
  }
  close(ends[1]);
  output_ = ends[0];
}

Process::~Process() {
  Stop();
  close(output_);
}

std::string Process::ReadLine() const {
  std::string line;
  for (char c = 0; read(output_, &c, 1) == 1 && c != '\n';) line += c;
  return line;
}

int Process::Stop(int signal) {
  if (id_ < 0) return exit_code_;
  kill(id_, signal);
  int status = 0;
  waitpid(id_, &status, 0);
  id_ = -1;
  exit_code_ = WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
  return exit_code_;
}

int64_t Process::ResidentBytes() const {
  int64_t size = 0;
  int64_t resident = 0;
  std::ifstream("/proc/" + std::to_string(id_) + "/statm") >> size >> resident;
  return resident * sysconf(_SC_PAGESIZE);
}

ServerProcess::ServerProcess(const std::vector<std::string>& flags,
                             const std::string& log)
    : Process(ServeCommand(flags), log) {
  const std::string line = ReadLine();
  address_ = line.substr(line.rfind(' ') + 1);
}

std::shared_ptr<grpc::Channel> Dial(const std::string& address) {
  grpc::ChannelArguments arguments;
  arguments.SetMaxReceiveMessageSize(-1);
  arguments.SetInt(GRPC_ARG_USE_LOCAL_SUBCHANNEL_POOL, 1);
  arguments.SetInt(GRPC_ARG_ENABLE_HTTP_PROXY, 0);
  arguments.SetInt(GRPC_ARG_INITIAL_RECONNECT_BACKOFF_MS, 100);
  arguments.SetInt(GRPC_ARG_MAX_RECONNECT_BACKOFF_MS, 100);
  return grpc::CreateCustomChannel(address, grpc::InsecureChannelCredentials(),
                                   arguments);
}

absl::Status FromGrpc(const grpc::Status& status) {
  return {static_cast<absl::StatusCode>(status.error_code()),
          status.error_message()};
}

}  // namespace proxbundle::server
