#include "sim/subjects/firmware/subject.hpp"

#include <algorithm>
#include <filesystem>
#include <set>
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

namespace fs = std::filesystem;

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

/// Looks in `file` and in the user's headers that it includes. What a header includes only under
/// `#if` or `#ifdef` does not count, since that is how one is written for both host and board.
bool includes_kit(const fs::path& file, const std::vector<fs::path>& folders,
                  std::set<fs::path>& seen) {
  std::error_code absent;
  const bool is_header = !seen.empty();
  if (!fs::is_regular_file(file, absent) || !seen.insert(fs::canonical(file)).second) return false;
  std::vector<bool> conditions;
  std::istringstream text(read_text(file));
  for (std::string line; std::getline(text, line);) {
    std::erase_if(line, [](char c) { return c == ' ' || c == '\t'; });
    if (line.starts_with("#if")) conditions.push_back(!line.starts_with("#ifndef"));
    if (line.starts_with("#el") && !conditions.empty()) conditions.back() = true;
    if (line.starts_with("#endif") && !conditions.empty()) conditions.pop_back();
    constexpr std::string_view kInclude = "#include<";
    if (!line.starts_with(kInclude) && !line.starts_with("#include\"")) continue;
    if (is_header && std::count(conditions.begin(), conditions.end(), true) > 0) continue;
    const std::string name =
        line.substr(kInclude.size(), line.find_first_of(">\"", kInclude.size()) - kInclude.size());
    if (name == "holdfast.h" || name == "holdfast/firmware.hpp" || name == "holdfast/cells.h")
      return true;
    const auto leads_to_kit = [&](const fs::path& folder) {
      return includes_kit(folder / name, folders, seen);
    };
    if (leads_to_kit(file.parent_path()) || std::ranges::any_of(folders, leads_to_kit)) return true;
  }
  return false;
}

}  // namespace

bool is_firmware(const std::string& path, const std::vector<std::string>& compiler_flags) {
  std::error_code absent;
  if (!fs::is_regular_file(path, absent)) return false;
  if (!is_source_file(path)) return is_linked_elf(read_binary(path));
  std::vector<fs::path> folders;
  for (std::size_t i = 0; i < compiler_flags.size(); ++i) {
    const std::string& flag = compiler_flags[i];
    if (flag.starts_with("-I"))
      folders.emplace_back(flag == "-I" && i + 1 < compiler_flags.size() ? compiler_flags[++i]
                                                                         : flag.substr(2));
  }
  std::set<fs::path> seen;
  return includes_kit(path, folders, seen);
}

std::unique_ptr<engine::Subject> make_subject(const engine::Task& task) {
  if (task.options.backend == Backend::native) return make_native_subject(task);
  return std::make_unique<FirmwareSubject>(task);
}

}  // namespace holdfast::sim::detail::firmware
