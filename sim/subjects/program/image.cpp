#include "sim/subjects/program/image.hpp"

#include <cxxabi.h>
#include <dlfcn.h>
#include <fmt/core.h>
#include <sys/mman.h>

#include <algorithm>
#include <array>
#include <cstring>
#include <map>

#include "sim/base/elf_file.hpp"
#include "sim/base/error.hpp"
#include "sim/base/files.hpp"
#include "sim/subjects/program/machine_code.hpp"
#include "sim/subjects/program/source.hpp"
#include "sim/subjects/program/translation.hpp"

namespace holdfast::sim::detail::program {
namespace {

constexpr std::size_t kPage = 4096;

const Image::Symbol* symbol_holding(const std::vector<Image::Symbol>& symbols, Address address) {
  const auto found = std::find_if(symbols.begin(), symbols.end(), [&](const Image::Symbol& symbol) {
    return address - symbol.address < symbol.size;
  });
  return found == symbols.end() ? nullptr : &*found;
}

}  // namespace

Image::Mapping::Mapping() {
  void* wanted = pointer_to(kImageBase);
  if (mmap(wanted, kImageBytes, PROT_READ | PROT_WRITE,
           MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE | MAP_FIXED_NOREPLACE, -1, 0) != wanted) {
    throw InputError(fmt::format("cannot map the program at {}: {}", wanted, std::strerror(errno)));
  }
}

Image::Mapping::~Mapping() { munmap(pointer_to(kImageBase), kImageBytes); }

Image::Image(const std::filesystem::path& path, const std::function<Binding(const Import&)>& bind) {
  const ElfFile file(read_bytes(path));  // The linker has just made it, so it is trusted.
  if (file.header().e_machine != EM_X86_64) {
    throw InputError("C and C++ programs can be run and explored only on x86-64");
  }
  map_segments(file);
  read_symbols(file);
  relocate(file, bind);
  find_start_and_end(file);
  const Binding hook = bind({.name = std::string(kInstructionHook), .is_weak = true});
  if (hook.caller != nullptr) translate(file, *hook.caller);
  protect(file);
  if (unwind_tables_ != nullptr) __register_frame(unwind_tables_);
}

Image::~Image() {
  if (unwind_tables_ != nullptr) __deregister_frame(unwind_tables_);
}

void Image::map_segments(const ElfFile& file) {
  Address constant_end = 0;
  Address data_start = 0;
  for (const Elf64_Phdr& segment : file.segments()) {
    const Address start = kImageBase + segment.p_vaddr;
    if (segment.p_type == PT_LOAD) {
      size_ = segment.p_vaddr + segment.p_memsz;
      if (size_ > kImageBytes - kStubArea) {
        throw InputError(fmt::format("the program's static variables are larger than {} MB",
                                     (kImageBytes - kStubArea) >> 20));
      }
      std::memcpy(pointer_to(start), file.content(segment).data(), segment.p_filesz);
      if ((segment.p_flags & PF_W) != 0 && data_start == 0) data_start = start;
    } else if (segment.p_type == PT_GNU_RELRO) {
      constant_end = start + segment.p_memsz;
    } else if (segment.p_type == PT_TLS) {
      thread_local_start_ = {pointer_to(start), segment.p_filesz};
      thread_local_bytes_ = segment.p_memsz;
      thread_local_alignment_ = segment.p_align;
    } else if (segment.p_type == PT_GNU_EH_FRAME) {
      // After four bytes of encodings, the index gives the distance to the tables themselves.
      const std::int32_t distance = *pointer_to<std::int32_t>(start + 4);
      unwind_tables_ = pointer_to(start + 4) + distance;
    }
  }
  data_start = std::max(data_start, constant_end);
  data_ = {pointer_to(data_start), std::max(kImageBase + size_, data_start) - data_start};
}

void Image::read_symbols(const ElfFile& file) {
  for (const Elf64_Shdr& section : file.sections()) {
    if (section.sh_type != SHT_SYMTAB) continue;
    for (const Elf64_Sym& symbol : file.entries<Elf64_Sym>(section)) {
      if (symbol.st_size == 0 || symbol.st_shndx == SHN_UNDEF) continue;
      const bool local = ELF64_ST_TYPE(symbol.st_info) == STT_TLS;
      (local ? thread_locals_ : symbols_)
          .push_back({file.name(section, symbol), symbol.st_value + (local ? 0 : kImageBase),
                      symbol.st_size});
    }
  }
  const Symbol* main = symbol_named("main");
  if (main == nullptr) {
    throw InputError(
        "the program has no function main; a test framework may have one, as with "
        "'-- -lgtest -lgtest_main' or -DDOCTEST_CONFIG_IMPLEMENT_WITH_MAIN");
  }
  main_ = reinterpret_cast<Main>(main->address);  // NOLINT(performance-no-int-to-ptr)
}

void Image::relocate(const ElfFile& file, const std::function<Binding(const Import&)>& bind) {
  const std::vector<Elf64_Shdr> sections = file.sections();
  std::map<std::string, Address> bound;
  const auto resolve = [&](const Elf64_Shdr& table, const Elf64_Sym& symbol) {
    if (symbol.st_shndx != SHN_UNDEF) return kImageBase + symbol.st_value;
    const std::string name = file.name(table, symbol);
    const auto [entry, added] = bound.try_emplace(name);
    if (added) {
      const Binding binding = bind({name, ELF64_ST_BIND(symbol.st_info) == STB_WEAK,
                                    ELF64_ST_TYPE(symbol.st_info) == STT_OBJECT});
      entry->second = binding.caller != nullptr ? make_stub(binding, name) : binding.target;
    }
    return entry->second;
  };
  for (const Elf64_Shdr& section : sections) {
    if (file.name(section) == kStreamsSection) {
      MachineCode{kImageBase + section.sh_addr}.emit({}, stdin, stdout, stderr);
    }
    if (section.sh_type != SHT_RELA) continue;
    const Elf64_Shdr& table = sections[section.sh_link];
    for (const Elf64_Rela& relocation : file.entries<Elf64_Rela>(section)) {
      const Elf64_Sym& symbol = file.entries<Elf64_Sym>(table)[ELF64_R_SYM(relocation.r_info)];
      auto value = static_cast<Address>(relocation.r_addend);
      switch (ELF64_R_TYPE(relocation.r_info)) {
        case R_X86_64_NONE:
          continue;
        case R_X86_64_RELATIVE:
          value += kImageBase;
          break;
        case R_X86_64_64:
        case R_X86_64_GLOB_DAT:
        case R_X86_64_JUMP_SLOT:
          value += resolve(table, symbol);
          break;
        case R_X86_64_DTPMOD64:
        case R_X86_64_DTPOFF64:
          value += symbol.st_value;
          break;
        default:
          throw InputError(fmt::format(
              "the program needs a relocation of type {}, as an ifunc or a fixed TLS model does",
              ELF64_R_TYPE(relocation.r_info)));
      }
      std::memcpy(pointer_to(kImageBase + relocation.r_offset), &value, sizeof value);
    }
  }
}

Address Image::make_stub(const Binding& binding, const std::string& name) {
  const auto number = static_cast<std::uint32_t>(imports_.size());
  imports_.push_back(name);
  const Address stub = kStubs + number * kStubBytes;
  MachineCode code{stub};
  code.emit({0x49, 0xBB}, address_of(binding.caller));  // movabs $caller, %r11
  code.emit({0x49, 0x89, 0x23});                        // mov %rsp, (%r11)
  code.emit({0x49, 0x89, 0x5B, 8});                     // mov %rbx, 8(%r11)
  code.emit({0x49, 0x89, 0x6B, 16});                    // mov %rbp, 16(%r11)
  code.emit({0x4D, 0x89, 0x63, 24});                    // mov %r12, 24(%r11)
  code.emit({0x4D, 0x89, 0x6B, 32});                    // mov %r13, 32(%r11)
  code.emit({0x4D, 0x89, 0x73, 40});                    // mov %r14, 40(%r11)
  code.emit({0x4D, 0x89, 0x7B, 48});                    // mov %r15, 48(%r11)
  code.emit({0x41, 0xC7, 0x43, 56}, number);            // movl $number, 56(%r11)
  code.emit({0x49, 0xBB}, binding.target);              // movabs $target, %r11
  code.emit({0x41, 0xFF, 0xE3});                        // jmp *%r11
  return stub;
}

void Image::find_start_and_end(const ElfFile& file) {
  // The C++ library works without its reserve for exceptions, which would swell every snapshot.
  const Symbol* reserve = symbol_named("_GLOBAL__sub_I_eh_alloc.cc");
  for (const Elf64_Shdr& section : file.sections()) {
    if (section.sh_type != SHT_INIT_ARRAY && section.sh_type != SHT_FINI_ARRAY) continue;
    const std::span functions(pointer_to<void (*)()>(kImageBase + section.sh_addr),
                              section.sh_size / sizeof(Address));
    for (void (*function)() : functions) {
      if (reserve != nullptr && address_of(function) == reserve->address) continue;
      if (section.sh_type == SHT_INIT_ARRAY) {
        constructors_.push_back(function);
      } else {
        destructors_.insert(destructors_.begin(), function);
      }
    }
  }
}

void Image::translate(const ElfFile& file, Caller& caller) {
  const Address room = (kImageBase + size_ + kPage - 1) / kPage * kPage;
  Translation::Layout layout{.variables = {address_of(data_.data()), data_.size()},
                             .room = {room, kStubs - room}};
  for (const Elf64_Shdr& section : file.sections()) {
    const AddressRange range{kImageBase + section.sh_addr, section.sh_size};
    if ((section.sh_flags & SHF_EXECINSTR) != 0) {
      if ((section.sh_flags & SHF_WRITE) != 0) throw InputError("the program has writable code");
      layout.code.push_back(range);
    }
    if (file.name(section) == kLibraryCodeSection) layout.library_code = range;
    if (file.name(section) == kLibraryDataSection) layout.library_data = range;
  }
  for (const auto* functions : {&constructors_, &destructors_}) {
    for (void (*function)() : *functions) layout.entries.push_back(address_of(function));
  }
  translation_ = std::make_unique<Translation>(std::move(layout), symbols_, caller);
}

void Image::protect(const ElfFile& file) {
  const auto set = [](Address start, Address end, int access) {
    start -= start % kPage;
    if (mprotect(pointer_to(start), end - start, access) == 0) return;
    throw InputError(fmt::format("cannot load the program: {}", std::strerror(errno)));
  };
  for (const Elf64_Phdr& segment : file.segments()) {
    if (segment.p_type != PT_LOAD || (segment.p_flags & PF_W) != 0) continue;
    const Address start = kImageBase + segment.p_vaddr;
    set(start, start + segment.p_memsz,
        PROT_READ | ((segment.p_flags & PF_X) != 0 ? PROT_EXEC : 0));
  }
  set(kStubs, kStubs + kStubArea, PROT_READ | PROT_EXEC);
}

void Image::initialise_thread_locals(std::byte* block) const {
  std::fill_n(block, thread_local_bytes_, std::byte{0});
  std::copy(thread_local_start_.begin(), thread_local_start_.end(), block);
}

const Image::Symbol* Image::thread_local_at(std::size_t offset) const {
  return symbol_holding(thread_locals_, offset);
}

const Image::Symbol* Image::symbol_at(Address address) const {
  return symbol_holding(symbols_, address);
}

const Image::Symbol* Image::symbol_named(std::string_view name) const {
  const auto found = std::find_if(symbols_.begin(), symbols_.end(),
                                  [&](const Symbol& symbol) { return symbol.name == name; });
  return found == symbols_.end() ? nullptr : &*found;
}

Address system_symbol(const std::string& name) {
  // Only these, so that a program never finds the tool's own C++ library.
  for (const char* library : {"libc.so.6", "libm.so.6", "libgcc_s.so.1", "libatomic.so.1"}) {
    void* handle = dlopen(library, RTLD_NOW);
    if (handle == nullptr) continue;
    // The tool may have its own copy of a variable such as `stdout`, which is then the real one.
    void* symbol = dlsym(handle, name.c_str());
    void* used = symbol != nullptr ? dlsym(RTLD_DEFAULT, name.c_str()) : nullptr;
    if (symbol != nullptr) return address_of(used != nullptr ? used : symbol);
  }
  return 0;
}

bool is_mathematical(const std::string& name) {
  const auto defines = [&name](const char* library) {
    void* handle = dlopen(library, RTLD_NOW);
    return handle != nullptr && dlsym(handle, name.c_str()) != nullptr;
  };
  // These would access the program's memory unseen.
  constexpr std::array kWithPointers = {"frexp",   "modf",       "remquo",      "sincos",
                                        "_r",      "env",        "exceptflag",  "mode",
                                        "payload", "totalorder", "canonicalize"};
  const auto is_named = [&name](const char* part) { return name.find(part) != std::string::npos; };
  if (name != "fmodf" && std::any_of(kWithPointers.begin(), kWithPointers.end(), is_named))
    return false;
  return defines("libm.so.6") && !defines("libc.so.6");
}

std::string demangled(const std::string& name) {
  if (!name.starts_with("_Z")) return name;
  char* text = abi::__cxa_demangle(name.c_str(), nullptr, nullptr, nullptr);
  std::string plain = text != nullptr ? text : name;
  std::free(text);
  return plain;
}

}  // namespace holdfast::sim::detail::program
