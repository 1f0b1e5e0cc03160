#include "sim/subjects/firmware/cpu_packages.hpp"

#include <fmt/core.h>

#include "sim/subjects/firmware/tools.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

/// The folder of `module` for this Python, or an empty path.
std::filesystem::path module_folder(const std::string& python, const std::string& module) {
  if (!find_program(python)) return {};
  // Without the first entry of its path, so that nothing in the current folder is taken for it.
  const char* script =
      "import sys; del sys.path[0]; import importlib.util as u; "
      "print(u.find_spec(sys.argv[1]).submodule_search_locations[0], end='')";
  const Finished found = run_subprocess({{python, "-c", script, module}});
  return found.status == 0 ? found.output : "";
}

std::filesystem::path fetched_packages() {
  const std::string list =
      data_path(".ci/packages/requirements-soc.txt", "soc/requirements-soc.txt");
  return cached_folder("cpus", CacheKey().add_file(list), [&](const std::filesystem::path& folder) {
    fmt::print(stderr, "holdfast: fetching the CPUs' packages with pip, once\n");
    const std::string failure =
        fmt::format("cannot fetch the CPUs; run `make soc`, or `pip install -r {}`", list);
    require_program("python3", "python3-venv");
    const ScratchFolder environment;
    run_step({{"python3", "-m", "venv", environment.path().string()}}, failure);
    run_step({{(environment.path() / "bin/pip").string(), "install", "--quiet", "--no-deps",
               "--disable-pip-version-check", "--target", folder.string(), "-r", list}},
             failure);
  });
}

}  // namespace

std::filesystem::path cpu_source(Cpu cpu) {
  const std::string module = fmt::format("pythondata_cpu_{}", to_string(cpu));
  std::filesystem::path folder;
  if (runs_from_build_tree())
    folder = module_folder(library_path("", "") / "venv/bin/python", module);
  if (folder.empty()) folder = module_folder("python3", module);
  if (folder.empty()) folder = fetched_packages() / module;
  return folder / "verilog" / (cpu == Cpu::picorv32 ? "picorv32.v" : "VexRiscv_Min.v");
}

}  // namespace holdfast::sim::detail::firmware
