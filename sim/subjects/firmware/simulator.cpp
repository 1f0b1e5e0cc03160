#include "sim/subjects/firmware/simulator.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include <cstdlib>

#include "sim/base/error.hpp"
#include "sim/base/files.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/design/simulator.hpp"
#include "sim/subjects/firmware/cpu_packages.hpp"
#include "sim/subjects/firmware/tools.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

namespace fs = std::filesystem;

const char* const kBuildFailure = "cannot build the simulator";

fs::path rtl_folder() { return data_path("rtl", "rtl"); }
fs::path harness_folder() { return data_path("sim/subjects/firmware/simulator", "soc/simulator"); }

Arguments verilog_parameters(const Hardware& hardware) {
  Arguments parameters = {fmt::format("-GCores={}", hardware.cores),
                          fmt::format("-DHF_CPU_{}", to_string(hardware.cpu)),
                          fmt::format("-GTmr={:d}", hardware.protect == Protect::tmr),
                          fmt::format("-GEcc={:d}", hardware.protect == Protect::ecc),
                          fmt::format("-GLockstep={:d}", hardware.protect == Protect::lockstep),
                          fmt::format("-GRamBytes={}", hardware.sizes[Size::ram_bytes])};
  for (unsigned size = 0; size < kBlockSizes; ++size) {
    parameters.push_back(fmt::format("-G{}={}", size_name(size), hardware.sizes[size]));
  }
  return parameters;
}

class SimulatorBuild {
 public:
  explicit SimulatorBuild(const Hardware& hardware)
      : hardware_(hardware), cpu_(cpu_source(hardware.cpu)) {}

  /// The tools' versions are left out: a simulator that any of them has built is as good.
  CacheKey key() const {
    CacheKey key;
    for (const std::string& parameter : verilog_parameters(hardware_)) key.add(parameter);
    for (const std::string& file : files_under(rtl_, {".sv"}) + files_under(harness_, {""})) {
      key.add_file(file);
    }
    return key.add_file(cpu_);
  }

  void build(const fs::path& library) const {
    require_program("verilator", "verilator");
    require_program(compiler(), "g++");
    fmt::print(stderr, "holdfast: building the simulator for {} of {}, once\n",
               counted(hardware_.cores, "core"), to_string(hardware_.cpu));
    const ScratchFolder work;
    verilate(work.path());

    // Two units compile much faster than dozens, and what runs only at power-up needs no
    // optimizing.
    std::string start_up = "#include \"circuit.cc\"\n";
    std::string cycle;
    for (const std::string& file : files_under(work.path(), {".cpp"})) {
      const std::string name = fs::path(file).filename().string();
      const bool runs_once = name.ends_with("__Slow.cpp") || name.ends_with("__Syms.cpp");
      (runs_once ? start_up : cycle) += fmt::format("#include \"{}\"\n", name);
    }
    const fs::path include = design::verilator_include(kBuildFailure);
    const Arguments flags = {"-I.", "-I", harness_.string(),
                             fmt::format("-DHF_CORES={}", hardware_.cores)};
    compile(work.path(), "start_up", start_up, include, flags + Arguments{"-Og"});
    compile(work.path(), "cycle", cycle, include, flags + Arguments{"-O1"});
    // The linker keeps the first copy of an inline function, so the optimized unit comes first.
    run_step({{compiler(), "-shared", "-pthread", "-Wl,-Bsymbolic", "-o", library.string(),
               "cycle.o", "start_up.o", (runtime(include) / "runtime.o").string()},
              work.path()},
             kBuildFailure);
  }

 private:
  static std::string compiler() { return "g++"; }

  void verilate(const fs::path& folder) const {
    const Arguments flags = {"verilator",  "--cc",         "-O3",         "--x-assign",
                             "fast",       "--x-initial",  "fast",        "--no-timing",
                             "-Wno-fatal", "-Wno-lint",    "-Wno-style",  "--timescale",
                             "1ns/1ps",    "--prefix",     "Vsoc",        "--Mdir",
                             ".",          "--top-module", "hf_soc_probe"};
    const Arguments own = {"-DHF_DIRECTED", (harness_ / "probe.vlt").string()};
    run_step({flags + own + soc_verilog(hardware_), folder}, kBuildFailure);
  }

  static void compile(const fs::path& folder, const std::string& name, const std::string& text,
                      const fs::path& include, const Arguments& flags) {
    OutputFile((folder / (name + ".cc")).string()).commit(text);
    const Arguments common = {compiler(),
                              "-std=c++17",
                              "-w",
                              "-fPIC",
                              "-fvisibility=hidden",
                              "-c",
                              name + ".cc",
                              "-I",
                              include.string(),
                              "-I",
                              (include / "vltstd").string()};
    run_step({common + flags, folder}, kBuildFailure);
  }

  /// Verilator's own library, which all simulators share.
  static fs::path runtime(const fs::path& include) {
    CacheKey key;
    key.add(run_step({{compiler(), "--version"}}, kBuildFailure).output);
    key.add_file(include / "verilated_config.h");
    return cached_folder("verilator-runtime", key, [&](const fs::path& folder) {
      compile(folder, "runtime", "#include <verilated.cpp>\n#include <verilated_threads.cpp>\n",
              include, {"-Og"});
    });
  }

  const Hardware& hardware_;
  fs::path cpu_;
  fs::path rtl_ = rtl_folder();
  fs::path harness_ = harness_folder();
};

}  // namespace

std::vector<std::string> soc_verilog(const Hardware& hardware) {
  const fs::path rtl = rtl_folder();
  Arguments sources = {"-y", rtl.string(), "-y", (rtl / "soc").string()};
  for (const fs::path& file : {rtl / "hf_pkg.sv", rtl / "hf_map_pkg.sv", rtl / "soc/hf_soc_pkg.sv",
                               harness_folder() / "hf_soc_probe.sv", cpu_source(hardware.cpu)}) {
    sources.push_back(file.string());
  }
  return verilog_parameters(hardware) + sources;
}

Simulator::Simulator(const Hardware& hardware) {
  const SimulatorBuild simulator(hardware);
  const fs::path folder = cached_folder(
      "soc", simulator.key(), [&](const fs::path& empty) { simulator.build(empty / "soc.so"); });
  // It is never closed, since Verilator's runtime keeps data for each thread.
  void* library = dlopen((folder / "soc.so").c_str(), RTLD_NOW | RTLD_LOCAL);
  make_ =
      library != nullptr ? reinterpret_cast<MakeCircuit>(dlsym(library, kMakeCircuit)) : nullptr;
  if (make_ == nullptr) {
    throw InputError(fmt::format("cannot load the simulator: {}; delete '{}' to build it again",
                                 dlerror(), printable(folder.string())));
  }
}

}  // namespace holdfast::sim::detail::firmware
