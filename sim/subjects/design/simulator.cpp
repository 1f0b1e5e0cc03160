#include "sim/subjects/design/simulator.hpp"

#include <dlfcn.h>
#include <fmt/core.h>

#include <future>

#include "sim/base/cache.hpp"
#include "sim/base/error.hpp"
#include "sim/base/files.hpp"
#include "sim/base/installation.hpp"
#include "sim/base/scratch_folder.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/design/generated_code.hpp"
#include "sim/subjects/design/xml.hpp"

namespace holdfast::sim::detail::design {
namespace {

namespace fs = std::filesystem;

const char* const kCannotBuild = "cannot build the simulator";

/// With neither --timing nor --no-timing, a delay is an error. BLKANDNBLK would refuse a vector
/// that is part wire and part register. The bits of a structure can be reached only if it is
/// packed.
Arguments verilator(const fs::path& folder) {
  return {"verilator",
          "-O3",
          "--x-assign",
          "0",
          "--x-initial",
          "0",
          "-Wno-fatal",
          "-Wno-lint",
          "-Wno-style",
          "-Wno-BLKANDNBLK",
          "--structs-packed",
          "--timescale",
          "1ns/1ps",
          "--prefix",
          "Vtop",
          "--Mdir",
          folder.string()};
}

class ModelBuild {
 public:
  explicit ModelBuild(const Elaborated& design) : design_(design) {
    for (const Storage& storage : design.netlist.storage) {
      settings_.insert(fmt::format("public_flat_rw -module \"{}\" -var \"{}\"\n", storage.module,
                                   storage.identifier));
    }
  }

  CacheKey key() const {
    CacheKey key;
    key.add(design_.fingerprint);
    for (const std::string& argument : design_.arguments) {
      if (!fs::exists(argument)) key.add(argument);  // Where the sources lie does not matter.
    }
    for (const std::string& line : settings_) key.add(line);
    return key.add_file(harness_ / "model.cc").add(prelude_key().text());
  }

  void build(const fs::path& library) const {
    fmt::print(stderr, "holdfast: building the simulator for flips, once\n");
    const ScratchFolder work;
    const std::string settings = work.path() / "storage.vlt";
    std::string text = "`verilator_config\n";
    for (const std::string& line : settings_) text += line;
    OutputFile(settings).commit(text);
    run_step({verilator(work.path()) + Arguments{"--cc", settings} + design_.arguments},
             kCannotBuild);
    prepare_generated_code(work.path(), design_.netlist);

    const fs::path include = verilator_include(kCannotBuild);
    auto cycle =
        std::async(std::launch::async, [&] { compile(work.path(), "cycle.cc", "-O1", include); });
    compile(work.path(), "start_up.cc", "-O0", include);
    const fs::path shared = runtime(include);
    cycle.get();
    // Of an inline function the linker keeps the first copy, which must be the optimized one.
    run_step({{"g++", "-shared", "-pthread", "-Wl,-Bsymbolic,--no-undefined", "-o", library,
               "cycle.o", "start_up.o", shared / "runtime.o"},
              work.path()},
             kCannotBuild);
  }

 private:
  CacheKey prelude_key() const {
    return CacheKey().add_file(harness_ / "prelude.hpp").add_file(harness_ / "interface.hpp");
  }

  void compile(const fs::path& folder, const char* unit, const char* optimization,
               const fs::path& include) const {
    run_step({{"g++", "-std=c++17", "-w", "-fPIC", "-fvisibility=hidden", "-fno-strict-aliasing",
               optimization, "-c", unit, "-I.", "-I", harness_, "-I", include, "-I",
               include / "vltstd", "-include", "prelude.hpp"},
              folder},
             kCannotBuild);
  }

  /// Verilator's own library, which all designs share.
  fs::path runtime(const fs::path& include) const {
    CacheKey key = prelude_key();
    key.add(run_step({{"g++", "--version"}}, kCannotBuild).output);
    key.add_file(include / "verilated_config.h");
    return cached_folder("design-runtime", key, [&](const fs::path& folder) {
      OutputFile(folder / "runtime.cc")
          .commit("#include <verilated.cpp>\n#include <verilated_threads.cpp>\n");
      compile(folder, "runtime.cc", "-Og", include);
    });
  }

  const Elaborated& design_;
  std::set<std::string> settings_;
  fs::path harness_ = data_path("sim/subjects/design/simulator", "design/simulator");
};

}  // namespace

fs::path verilator_include(const char* failure) {
  const std::string root = run_step({{"verilator", "--getenv", "VERILATOR_ROOT"}}, failure).output;
  return fs::path(root.substr(0, root.find('\n'))) / "include";
}

Elaborated::Elaborated(Arguments verilator_arguments) : arguments(std::move(verilator_arguments)) {
  for (const char* program : {"verilator", "g++"}) {
    if (find_program(program)) continue;
    throw InputError(fmt::format("cannot find '{0}'; install the Debian package {0}", program));
  }
  const ScratchFolder work;
  try {
    run_step({verilator(work.path()) + Arguments{"--xml-only"} + arguments},
             "the design does not elaborate");
  } catch (const InputError& error) {
    const std::string text = error.what();
    const std::string_view mark = "%Error-NEEDTIMINGOPT: ";
    if (text.find(mark) == std::string::npos) throw;
    const std::size_t place = text.find(mark) + mark.size();
    throw InputError(text.substr(place, text.find(": ", place) - place) +
                     ": the design has a delay or waits for an event, and only whole cycles of one "
                     "clock are simulated");
  }
  netlist = read_netlist(parse_xml(read_bytes(work.path() / "Vtop.xml")));
  CacheKey key;
  for (const std::string& file : netlist.files) key.add_file(file);
  fingerprint = key.text();
}

Simulator::Simulator(Elaborated design) : design_(std::move(design)) {
  const ModelBuild model(design_);
  const fs::path folder = cached_folder(
      "design", model.key(), [&](const fs::path& empty) { model.build(empty / "model.so"); });
  // It is never closed, since Verilator's runtime keeps data for each thread.
  void* library = dlopen((folder / "model.so").c_str(), RTLD_NOW | RTLD_LOCAL);
  make_ = library != nullptr ? reinterpret_cast<MakeModel>(dlsym(library, kMakeModel)) : nullptr;
  if (make_ == nullptr) {
    throw InputError(fmt::format("cannot load the simulator: {}; delete '{}' to build it again",
                                 dlerror(), printable(folder.string())));
  }
}

}  // namespace holdfast::sim::detail::design
