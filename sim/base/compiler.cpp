#include "sim/base/compiler.hpp"

#include <fmt/core.h>

#include <array>
#include <cstdio>

#include "sim/base/files.hpp"
#include "sim/base/source_files.hpp"
#include "sim/base/text.hpp"

namespace holdfast::sim::detail::inline base {
namespace {

/// So that no file's name is taken for a flag, or for a file of flags.
std::string as_operand(const std::string& path) {
  return path.starts_with('-') || path.starts_with('@') ? "./" + path : path;
}

/// The arguments that name `source`. A compiler reads only UTF-8, so where decoding changes the
/// file, it gets a copy in `folder`.
Arguments source_operands(const std::string& source, const std::filesystem::path& folder) {
  const std::string text = read_text(source);
  if (text == read_bytes(source)) return {as_operand(source)};

  const std::filesystem::path copy = folder / std::filesystem::path(source).filename();
  std::string quoted;
  for (const char c : source) quoted += fmt::format("\\{:03o}", static_cast<unsigned char>(c));
  OutputFile(copy).commit(fmt::format("#line 1 \"{}\"\n{}", quoted, text));
  return {"-iquote", std::filesystem::absolute(source).parent_path(), copy};
}

void run_compiler(const Compiler& compiler, const Arguments& arguments,
                  const std::string& failure) {
  const Finished finished = run_step({compiler.command + arguments}, failure);
  if (compiler.shows_warnings) std::fputs(finished.errors.c_str(), stderr);
}

std::string make(Compiler& compiler, const std::string& source, const Arguments& flags,
                 const Arguments& input, Compiler::Output output) {
  const std::array<std::pair<const char*, Arguments>, 4> steps = {
      {{file_kind(source) == FileKind::c ? "i" : "ii", {"-E"}},
       {"ll", {"-S", "-emit-llvm"}},
       {"s", {"-S"}},
       {"o", {"-c"}}}};
  const auto& [ending, step] = steps.at(static_cast<std::size_t>(output));
  std::string made = compiler.folder / fmt::format("{}.{}", compiler.outputs++, ending);
  run_compiler(compiler, flags + step + Arguments{"-o", made} + input,
               fmt::format("'{}' does not compile", printable(source)));
  return made;
}

}  // namespace

std::string Compiler::version() const {
  return run_step({command + Arguments{"--version"}}, "the compiler does not work").output;
}

std::string Compiler::compile(const std::string& source, const Arguments& flags, Output output) {
  const FileKind kind = file_kind(source);
  if (kind == FileKind::compiled) return as_operand(source);
  const char* language = kind == FileKind::c          ? "c"
                         : kind == FileKind::assembly ? "assembler-with-cpp"
                                                      : "c++";
  return make(*this, source, flags, Arguments{"-x", language} + source_operands(source, folder),
              output);
}

std::string Compiler::resume(const std::string& made, const std::string& source,
                             const Arguments& flags, Output output) {
  return make(*this, source, flags, {made}, output);
}

void Compiler::link(const Arguments& arguments, const std::filesystem::path& output,
                    const std::string& what) const {
  run_compiler(*this, arguments + Arguments{"-o", output}, what + " does not link");
}

}  // namespace holdfast::sim::detail::inline base
