#include "sim/subjects/firmware/firmware.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "sim/base/error.hpp"
#include "sim/base/text.hpp"
#include "sim/subjects/firmware/compiler.hpp"

namespace holdfast::sim::detail::firmware {
namespace {

/// The ELF file among `files`, if they are not sources.
std::optional<std::string> linked_file(const FirmwareOptions& options) {
  for (const std::string& file : options.files) {
    if (!is_linked_elf(read_binary(file))) continue;
    if (options.files.size() == 1 && options.compiler_flags.empty() &&
        !options.sizes[Size::stack_bytes]) {
      return file;
    }
    throw InputError(fmt::format(
        "'{}' is linked already, so it takes no other file, compiler flag or StackBytes",
        printable(file)));
  }
  return std::nullopt;
}

}  // namespace

Firmware::Firmware(const FirmwareOptions& options)
    : name_(printable(options.files.at(0))),
      hardware_{options.cores.value_or(kDefaultCores), options.cpu, options.protect} {
  const std::optional<std::string> linked = linked_file(options);
  const bool for_any_soc = linked && options.only_build;
  const Compilation sources{options.files, options.compiler_flags, hardware_.cores, options.sizes};
  image_ = load_image(
      linked ? std::filesystem::absolute(*linked) : compile_firmware(sources, folder_.path()),
      options.files[0], for_any_soc);
  if (!linked && !image_.address_of("hf_library_start")) {
    throw InputError(
        "the firmware's atomics cannot be checked without its symbols; do not strip it");
  }

  if ((image_.cores > kMostCores && !for_any_soc) ||
      (image_.cores != 0 && options.cores.value_or(image_.cores) != image_.cores)) {
    throw InputError(fmt::format("'{}' is compiled with HF_CORES={}, and the SoC has {}", name_,
                                 image_.cores, counted(hardware_.cores, "core")));
  }
  if (image_.cores != 0) hardware_.cores = image_.cores;

  Sizes needed = needs();
  if (image_.linked_ram_bytes != 0 && needed[Size::ram_bytes] > image_.linked_ram_bytes) {
    throw InputError(fmt::format(
        "the firmware does not fit: with a stack of {} it needs RamBytes={}, and the SoC has {}; "
        "change either with --set RamBytes=N --set StackBytes={}",
        counted(image_.stack_end - image_.stack_start, "byte"),
        (needed[Size::ram_bytes] + 15) / 16 * 16, image_.linked_ram_bytes,
        image_.stack_end - image_.stack_start));
  }
  // The heap reaches to the end of the RAM that the firmware was linked for.
  if (!for_any_soc)
    needed[Size::ram_bytes] = std::max(needed[Size::ram_bytes], image_.linked_ram_bytes);
  hardware_.sizes = choose_sizes(needed, options.sizes, options.exact);
}

}  // namespace holdfast::sim::detail::firmware
