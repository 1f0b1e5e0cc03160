/// Looking into a Verilated design, and keeping it for the next run.
#pragma once

#include <verilated.h>
#include <verilated_syms.h>

#include <algorithm>
#include <cstring>
#include <memory>
#include <mutex>
#include <stdexcept>
#include <string>
#include <vector>

#include "holdfast/cells.hpp"

namespace holdfast::sim::detail::backends {

struct OneThread : VerilatedContext {
  OneThread() { threads(1); }
};

/// Verilator's constructors write to globals.
inline std::mutex design_mutex;

/// A variable or array inside the design, which hf_simulated.vlt has made visible.
class Probe {
 public:
  Probe() = default;
  /// The variable `name` in the one scope whose path has all of `parts`. The rest of a path depends
  /// on the version of Verilator.
  Probe(VerilatedContext& context, const std::vector<std::string>& parts, const char* name) {
    for (const auto& [path, scope] : *context.scopeNameMap()) {
      const auto has = [text = std::string_view(path)](const std::string& part) {
        return text.find(part) != std::string_view::npos;
      };
      const VerilatedVar* variable = scope->varFind(name);
      if (variable == nullptr || !std::all_of(parts.begin(), parts.end(), has)) continue;
      bytes_ = static_cast<std::uint8_t*>(variable->datap());
      size_ = variable->entSize();
      return;
    }
    throw std::logic_error("the design has no " + std::string(name) + " in " + parts.front());
  }

  /// The low 64 bits of an entry.
  Value at(std::size_t row) const {
    if (size_ == 1) return bytes_[row];
    Value value = 0;
    std::memcpy(&value, bytes_ + row * size_, sizeof value);
    return value;
  }
  /// The byte above them.
  Value checks_at(std::size_t row) const { return bytes_[row * size_ + sizeof(Value)]; }
  void prefetch(std::size_t row) const { __builtin_prefetch(bytes_ + row * size_); }
  void clear(std::size_t first, std::size_t rows) const {
    std::memset(bytes_ + first * size_, 0, rows * size_);
  }

 private:
  std::uint8_t* bytes_ = nullptr;
  std::size_t size_ = 0;  // Of an entry: one byte, eight, or twelve with check bits.
};

/// A new design zeroes megabytes of cells and a used one only what was written, so designs are
/// lent, and never destroyed.
template <class Lent>
class DesignPool {
 public:
  struct GiveBack {
    void operator()(Lent* design) const {
      const std::lock_guard lock(design_mutex);
      pool().spare_.push_back(design);
    }
  };
  using Loan = std::unique_ptr<Lent, GiveBack>;

  static Loan lend() {
    const std::lock_guard lock(design_mutex);
    if (pool().spare_.empty()) return Loan(new Lent);
    Loan design(pool().spare_.back());
    pool().spare_.pop_back();
    return design;
  }

 private:
  static DesignPool& pool() {
    static auto* const kPool = new DesignPool;
    return *kPool;
  }

  std::vector<Lent*> spare_;
};

}  // namespace holdfast::sim::detail::backends
