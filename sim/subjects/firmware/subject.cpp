#include "sim/subjects/firmware/subject.hpp"

#include <filesystem>
#include <sstream>

#include "sim/base/error.hpp"
#include "sim/base/files.hpp"
#include "sim/base/source_files.hpp"
#include "sim/subjects/compiled.hpp"
#include "sim/subjects/firmware/campaign/flips.hpp"
#include "sim/subjects/firmware/native/executor.hpp"
#include "sim/subjects/firmware/search/firmware_search.hpp"
#include "sim/subjects/firmware/soc_executor.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

FirmwareOptions options_of(const engine::Task& task) {
  if (task.options.backend != Backend::soc && task.options.backend != Backend::rtl) {
    throw InputError("firmware runs on the cores' RTL or on the host; use --backend soc or native");
  }
  FirmwareOptions options{.files = task.origin.names,
                          .compiler_flags = task.origin.compiler_flags,
                          .cores = task.soc.cores,
                          .cpu = task.soc.cpu,
                          .protect = task.options.protect,
                          .exact = task.soc.exact,
                          .only_build = task.only_build};
  for (const auto& [key, value] : task.options.set) {
    set_size(options.sizes, std::string(key).append("=").append(value));
  }
  return options;
}

class FirmwareSubject final : public engine::Subject {
 public:
  explicit FirmwareSubject(const engine::Task& task)
      : task_(task),
        firmware_(options_of(task)),
        map_(firmware_.image(), firmware_.hardware(), options_of(task).sizes) {}

  std::vector<std::string> assumptions() const override {
    return subjects::assumptions_of_flags(task_.origin.compiler_flags);
  }

  std::unique_ptr<engine::Executor> executor() override {
    if (!task_.options.flip.empty()) return make_flip_executor(firmware_, map_, task_);
    return std::make_unique<SocExecutor>(firmware_, map_, task_);
  }

  std::unique_ptr<engine::Campaign> campaign() override { return make_campaign(map_, task_); }

  std::unique_ptr<engine::Search> search() override { return make_search(firmware_, map_, task_); }

 private:
  const engine::Task& task_;
  Firmware firmware_;
  MemoryMap map_;
};

}  // namespace

bool is_firmware(const std::string& path) {
  std::error_code absent;
  if (!std::filesystem::is_regular_file(path, absent)) return false;
  if (!is_source_file(path)) return is_linked_elf(read_binary(path));
  std::istringstream text(read_text(path));
  for (std::string line; std::getline(text, line);) {
    std::erase_if(line,
                  [](char c) { return c == ' ' || c == '\t' || c == '<' || c == '"' || c == '>'; });
    for (const char* header : {"holdfast.h", "holdfast/firmware.hpp", "holdfast/cells.h"}) {
      const std::string directive = std::string("#include") + header;
      if (line.starts_with(directive) && !line.starts_with(directive + "pp")) return true;
    }
  }
  return false;
}

std::unique_ptr<engine::Subject> make_subject(const engine::Task& task) {
  if (task.options.backend == Backend::native) return make_native_subject(task);
  return std::make_unique<FirmwareSubject>(task);
}

}  // namespace holdfast::sim::detail::firmware
