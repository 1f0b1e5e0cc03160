/// Memory that several processes map: its port, its header, and how it is opened by name.
#pragma once

#include <fcntl.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <chrono>
#include <cstddef>
#include <memory>
#include <stdexcept>
#include <string>
#include <string_view>
#include <system_error>
#include <utility>

#include "holdfast/errors.hpp"
#include "holdfast/port.hpp"
#include "holdfast/wait_free/trial.hpp"

namespace holdfast {

/// Thrown on opening shared memory that holds something else than the opener expects.
class LayoutMismatch : public std::runtime_error {
 public:
  using std::runtime_error::runtime_error;
};

namespace detail {

/// Reads, writes and CAS on words.
class MappedPort : public PortBase<MappedPort> {
 public:
  MappedPort(std::atomic<Value>* words, unsigned id) : words_(words), id_(id) {}

  unsigned id() const { return id_; }
  static std::byte* kept_bytes() { return nullptr; }
  static void delay(unsigned /*deltas*/) {}
  static unsigned coin(unsigned /*bound*/) { abort_with(kUnsupported); }
  static bool survives(const auto& work) { return survives_in_child(work); }

  [[gnu::always_inline]] Value access(const Access& access) {
    std::atomic<Value>& word = words_[access.index];
    const bool is_sequential = access.order == Order::sequential;
    Value old = access.expected;
    if (access.op == Op::read) {
      old = is_sequential ? word.load() : word.load(std::memory_order_acquire);
    } else if (access.op == Op::write) {
      is_sequential ? word.store(access.data) : word.store(access.data, std::memory_order_release);
    } else if (access.op == Op::cas) {
      word.compare_exchange_strong(old, access.data);
    } else {
      abort_with(kUnsupported);
    }
    return old;
  }

 private:
  static constexpr const char* kUnsupported =
      "holdfast: mapped memory has only reads, writes and CAS";

  std::atomic<Value>* words_;
  unsigned id_;
};

/// What the first words of the memory say, in this order. All else starts as zeros, so there is no
/// initialization in the middle of which its creator could be killed.
class MappedHeader {
 public:
  static constexpr std::size_t kWords = 16;
  static constexpr std::size_t kBytes = kWords * sizeof(Value);
  /// Raise it with any change to what is stored, which includes how a digest is made.
  static constexpr Value kLayoutVersion = 2;

  struct Fact {
    const char* name = nullptr;
    Value value = 0;
    bool is_hash = false;  ///< A hash of 0 means that the compiler could not tell.
  };
  using Facts = std::array<Fact, 11>;

  explicit MappedHeader(const Facts& facts) : facts_(facts) {}

  /// Writes each fact that is not there yet, and refuses one that differs. Of two openers that
  /// disagree, one stops at the first difference, so the header is never a mixture.
  void agree(std::atomic<Value>* words, const std::string& what) const {
    if (settle(words[0], kMagic) != kMagic) {
      raise(LayoutMismatch("holdfast: " + what +
                           " is neither zeroed nor a shared object of Holdfast's"));
    }
    if (!is_layout_1(words)) agree_on(words[1], {"layout version", kLayoutVersion}, what);
    for (std::size_t i = 0; i < facts_.size(); ++i) agree_on(words[2 + i], facts_[i], what);
  }

  static bool is_layout_1(const std::atomic<Value>* words) { return words[1] == (1 | kIsWritten); }
  static void mark_upgraded(std::atomic<Value>* words) { words[1] = kLayoutVersion | kIsWritten; }

  /// A number that the first to ask chooses for all.
  static Value salt(std::atomic<Value>* words) {
    const auto now = std::chrono::system_clock::now().time_since_epoch().count();
    return settle(words[kWords - 1], static_cast<Value>(now) | kIsWritten);
  }

 private:
  static constexpr Value kMagic = 0x5453'4146'444C'4F48U;  // "HOLDFAST"
  static constexpr Value kIsWritten = Value{1} << 63;

  static Value settle(std::atomic<Value>& word, Value own) {
    Value found = 0;
    return word.compare_exchange_strong(found, own) ? own : found;
  }

  static void agree_on(std::atomic<Value>& word, const Fact& fact, const std::string& what) {
    if (fact.is_hash && fact.value == 0) return;
    const Value found = settle(word, fact.value | kIsWritten);
    if (found == (fact.value | kIsWritten)) return;
    std::string message = "holdfast: " + what + " was created with another " + fact.name;
    if (!fact.is_hash) {
      message += ": " + std::to_string(found & ~kIsWritten) + ", not " + std::to_string(fact.value);
    }
    raise(LayoutMismatch(message));
  }

  Facts facts_;
};

/// "/name", as `shm_open` wants it.
inline std::string shared_memory_name(const std::string& name) {
  return name.starts_with('/') ? name : '/' + name;
}

/// POSIX shared memory that is open.
class SharedFile {
 public:
  /// `what` names it in errors. It is left closed if the error is `expected`.
  SharedFile(const std::string& path, int flags, mode_t mode, std::string what, int expected = 0)
      : what_(std::move(what)), file_(shm_open(path.c_str(), O_RDWR | flags, mode)) {
    if (file_ < 0 && errno != expected) require(errno);
  }
  SharedFile(const SharedFile&) = delete;
  SharedFile& operator=(const SharedFile&) = delete;
  ~SharedFile() {
    if (is_open()) close(file_);
  }

  bool is_open() const { return file_ >= 0; }

  /// Maps `bytes` of it. One that `header` refuses is left as it was.
  std::shared_ptr<void> map(std::size_t bytes, const MappedHeader& header) const {
    struct stat status {};
    require(fstat(file_, &status) != 0 ? errno : 0);
    if (status.st_size == 0) grow_to(bytes);
    void* const memory = mmap(nullptr, bytes, PROT_READ | PROT_WRITE, MAP_SHARED, file_, 0);
    require(memory == MAP_FAILED ? errno : 0);
    std::shared_ptr<void> mapping(memory, [bytes](void* mapped) { munmap(mapped, bytes); });
    header.agree(static_cast<std::atomic<Value>*>(memory), what_);
    grow_to(bytes);
    return mapping;
  }

  void require(int error) const {
    if (error != 0)
      raise(std::system_error(error, std::generic_category(), "holdfast: cannot open " + what_));
  }

 private:
  /// Unlike ftruncate, this never shrinks the memory under another opener. It also reserves the
  /// pages, so that a full /dev/shm is an error here and not a SIGBUS later.
  void grow_to(std::size_t bytes) const {
    int error = EINTR;
    while (error == EINTR) error = posix_fallocate(file_, 0, static_cast<off_t>(bytes));
    require(error);
  }

  std::string what_;
  int file_;
};

/// Maps the POSIX shared memory of that name. If there is none, it makes one under another name,
/// calls `fill` with it, and only then gives it the name: so a failure leaves nothing behind.
inline std::shared_ptr<void> map_by_name(const std::string& name, const std::string& what,
                                         std::size_t bytes, const MappedHeader& header, mode_t mode,
                                         const auto& fill) {
  const std::string path = shared_memory_name(name);
  for (;;) {
    // With O_CREAT, fs.protected_regular would refuse another user's memory.
    const SharedFile existing(path, 0, 0, what, ENOENT);
    if (existing.is_open()) return existing.map(bytes, header);

    const auto now = std::chrono::steady_clock::now().time_since_epoch().count();
    const std::string draft = "/.holdfast-" + std::to_string(getpid()) + '-' + std::to_string(now);
    const SharedFile created(draft, O_CREAT | O_EXCL, mode, what, EEXIST);
    if (!created.is_open()) continue;
    const std::unique_ptr<const char, int (*)(const char*)> remover(draft.c_str(), shm_unlink);
    std::shared_ptr<void> mapping = created.map(bytes, header);
    fill(static_cast<std::atomic<Value>*>(mapping.get()));
    if (link(("/dev/shm" + draft).c_str(), ("/dev/shm" + path).c_str()) == 0) return mapping;
    if (errno != EEXIST) created.require(errno);
  }
}

}  // namespace detail
}  // namespace holdfast
