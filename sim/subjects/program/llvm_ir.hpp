/// Changes to what Clang makes of a program, before it is optimized.
#pragma once

#include <string>
#include <string_view>

namespace holdfast::sim::detail::program {

/// Clang's sanitizer has only a strong compare-and-swap. Before a weak one the first of these
/// imports is called, and afterwards the second says whether it succeeded.
inline constexpr std::string_view kWeakHook = "__holdfast_weak";
inline constexpr std::string_view kExchangedHook = "__holdfast_exchanged";
/// With the name of a type after it, the import that stands for an atomic load.
inline constexpr std::string_view kLoadHooks = "__holdfast_load_";

/// Makes every plain access volatile, so that none is dropped or invented, but for those to a local
/// variable whose address is never taken. Puts in the calls of those imports.
std::string prepare_llvm_ir(std::string_view text);

}  // namespace holdfast::sim::detail::program
