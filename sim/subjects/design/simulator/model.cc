// `Model` over a Verilated design. The tool compiles this file, and writes pins.inc for it.

#include <algorithm>
#include <memory>
#include <mutex>

#include "Vtop.h"
#include "Vtop__Syms.h"
#include "verilated.h"
#include "verilated_syms.h"

namespace holdfast::sim::detail::design {
namespace {

struct Fatal {};

/// Verilator registers a model's scopes in tables that all threads share.
std::mutex registration;

void complain(const char* file, int line, const std::string& what) {
  if (!current_model->complaint.empty()) return;
  const bool has_place = file != nullptr && *file != 0;
  current_model->complaint = (has_place ? file + (":" + std::to_string(line)) + ": " : "") + what;
}

class VerilatedDesign final : public Model {
 public:
  VerilatedDesign() {
    const std::lock_guard<std::mutex> lock(registration);
    current_model = this;
    context_ = std::make_unique<VerilatedContext>();
    context_->threads(1);
    const char* no_arguments[] = {"holdfast"};
    context_->commandArgs(1, no_arguments);
    Verilated::threadContextp(context_.get());
    top_ = std::make_unique<Vtop>(context_.get(), "TOP");
#define HF_PIN(name, only_edges) pins.push_back({bytes_of(top_->name), only_edges});
#include "pins.inc"

    // The table of symbols holds the instances, the root first, and then their scopes.
    const Bytes symbols = bytes_of(*top_->rootp->vlSymsp);
    std::uint8_t* end = symbols.data + symbols.size;
    for (const auto& [path, scope] : *context_->scopeNameMap()) {
      end = std::min(end, bytes_of(*const_cast<VerilatedScope*>(scope)).data);
    }
    memory.data = bytes_of(*top_->rootp).data;
    memory.size = end - memory.data;
  }

  ~VerilatedDesign() override {
    const std::lock_guard<std::mutex> lock(registration);
    Verilated::threadContextp(context_.get());
    top_.reset();
    context_.reset();
  }

  void eval(bool stale) override {
    current_model = this;
    is_stale = stale;
    Verilated::threadContextp(context_.get());
    try {
      top_->eval();
    } catch (const Fatal&) {  // It has complained.
    }
  }

 private:
  std::unique_ptr<VerilatedContext> context_;
  std::unique_ptr<Vtop> top_;
};

}  // namespace

extern "C" [[gnu::visibility("default")]] Model* holdfast_make_model() {
  return new VerilatedDesign;
}

}  // namespace holdfast::sim::detail::design

using holdfast::sim::detail::design::complain;

void vl_finish(const char* file, int line, const char*) { complain(file, line, "$finish"); }
void vl_stop(const char* file, int line, const char*) {
  complain(file, line, "$stop, $error or $fatal");
}
void vl_warn(const char* file, int line, const char*, const char* what) {
  complain(file, line, what);
}
void vl_fatal(const char* file, int line, const char*, const char* what) {
  complain(file, line, what);
  throw holdfast::sim::detail::design::Fatal{};
}
