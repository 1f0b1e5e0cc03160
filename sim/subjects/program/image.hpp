/// Loads a program's shared object into this process.
///
/// `dlopen` will not do. It picks an address, where a replay needs the same pointers each time. It
/// runs the constructors, which belong to every execution. And it binds imports to the system,
/// where each must go to a model or be named as having none.
#pragma once

#include <cstddef>
#include <cstdint>
#include <filesystem>
#include <functional>
#include <memory>
#include <span>
#include <string>
#include <string_view>
#include <vector>

namespace holdfast::sim::detail::inline base {
class ElfFile;
}

namespace holdfast::sim::detail::program {

using Address = std::uintptr_t;

template <class T = std::byte>
T* pointer_to(Address address) {
  return reinterpret_cast<T*>(address);  // NOLINT(performance-no-int-to-ptr)
}

template <class T>
Address address_of(T* pointer) {
  return reinterpret_cast<Address>(pointer);
}

/// One range of addresses holds the image and then each thread's stack and heap.
inline constexpr Address kImageBase = 0x2000'0000'0000;
inline constexpr std::size_t kImageBytes = std::size_t{1} << 29;

/// What the program's registers held when it last called an import. With the stack from `stack`
/// upwards, this is all the state of its thread.
struct Caller {
  Address stack = 0;  ///< It points at the return address.
  std::uint64_t saved[6] = {};
  std::uint32_t import = 0;

  bool operator==(const Caller&) const = default;
};

struct Binding {
  Address target = 0;
  Caller* caller = nullptr;  ///< If set, each call is first noted there.
};

class Translation;

class Image {
 public:
  struct Symbol {
    std::string name;  ///< As the linker has it.
    Address address = 0;
    std::size_t size = 0;
  };
  struct Import {
    std::string name;
    bool is_weak = false;
    bool is_data = false;
  };
  using Main = int (*)(int, char**, char**);

  /// Only one can exist at a time. Throws `InputError` if the file has no `main` or is too large.
  Image(const std::filesystem::path& file, const std::function<Binding(const Import&)>& bind);
  Image(const Image&) = delete;
  Image& operator=(const Image&) = delete;
  ~Image();

  /// Null for a program that runs on real threads.
  const Translation* translation() const { return translation_.get(); }
  Main main() const { return main_; }
  const std::vector<void (*)()>& constructors() const { return constructors_; }
  const std::vector<void (*)()>& destructors() const { return destructors_; }
  /// The variables of static storage.
  std::span<std::byte> data() const { return data_; }
  bool holds(Address address) const { return address - kImageBase < size_; }

  std::size_t thread_local_bytes() const { return thread_local_bytes_; }
  std::size_t thread_local_alignment() const { return thread_local_alignment_; }
  void initialise_thread_locals(std::byte* block) const;
  /// The variable at an offset in that block, or null.
  const Symbol* thread_local_at(std::size_t offset) const;

  const std::string& import_name(std::uint32_t import) const { return imports_[import]; }
  /// The import that has no more than a stub at this address, or null.
  const std::string* import_at(Address address) const {
    const Address number = (address - kStubs) / kStubBytes;
    return number < imports_.size() ? &imports_[number] : nullptr;
  }
  const Symbol* symbol_at(Address address) const;
  const Symbol* symbol_named(std::string_view name) const;

 private:
  static constexpr std::size_t kStubBytes = 64;
  static constexpr std::size_t kStubArea = std::size_t{1} << 20;
  static constexpr Address kStubs = kImageBase + kImageBytes - kStubArea;

  void map_segments(const ElfFile& file);
  void read_symbols(const ElfFile& file);
  void relocate(const ElfFile& file, const std::function<Binding(const Import&)>& bind);
  Address make_stub(const Binding& binding, const std::string& name);
  void find_start_and_end(const ElfFile& file);
  void translate(const ElfFile& file, Caller& caller);
  void protect(const ElfFile& file);

  struct Mapping {
    Mapping();
    Mapping(const Mapping&) = delete;
    Mapping& operator=(const Mapping&) = delete;
    ~Mapping();
  } mapping_;
  std::size_t size_ = 0;
  Main main_ = nullptr;
  std::vector<void (*)()> constructors_;
  std::vector<void (*)()> destructors_;
  std::span<std::byte> data_;
  std::span<const std::byte> thread_local_start_;
  std::size_t thread_local_bytes_ = 0;
  std::size_t thread_local_alignment_ = 1;
  void* unwind_tables_ = nullptr;
  std::vector<std::string> imports_;
  std::vector<Symbol> symbols_;
  std::vector<Symbol> thread_locals_;
  std::unique_ptr<Translation> translation_;
};

/// The system's own function or variable of this name, or 0.
Address system_symbol(const std::string& name);

/// Whether the system's library of mathematics defines the name.
bool is_mathematical(const std::string& name);

/// "ns::name" for a linker's name.
std::string demangled(const std::string& name);

}  // namespace holdfast::sim::detail::program
