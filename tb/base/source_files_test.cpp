#include "sim/base/source_files.hpp"

#include "tb/support/catch.hpp"

namespace holdfast::test {
namespace {

using namespace sim::detail;
using Flags = std::vector<std::string>;

TEST_CASE("a name's ending tells what a file is to a compiler") {
  CHECK(file_kind("a.c") == FileKind::c);
  CHECK(file_kind("a.C") == FileKind::cxx);
  CHECK(file_kind("a.S") == FileKind::assembly);
  CHECK(is_source_file("b/a.cpp"));
  CHECK_FALSE(is_source_file("a.h"));
  CHECK(is_compiler_input("a.h"));
  CHECK_FALSE(is_compiler_input("a.c/page.html"));
}

TEST_CASE("a file may choose the flags that only shape the code") {
  CHECK_NOTHROW(refuse_unsafe_flags({"-DN=2",
                                     "-D",
                                     "M=a b",
                                     "-UX",
                                     "-I../include",
                                     "-isystem",
                                     "/opt/x",
                                     "-include",
                                     "a.h",
                                     "-std=c++20",
                                     "-O2",
                                     "-g",
                                     "-Wall",
                                     "-Wno-error=shadow",
                                     "-fno-exceptions",
                                     "-mcx16",
                                     "-march=rv32i",
                                     "-lm",
                                     "-pthread",
                                     "more.c",
                                     "../b/more.cpp",
                                     "/more.cc"}));
}

TEST_CASE("a file may not choose a flag that starts, loads, reads flags or writes") {
  for (const char* flag : {"-wrapper",
                           "-fplugin=a.so",
                           "-fplugin=a.c",
                           "-fpass-plugin=a.so",
                           "-B.",
                           "-specs=a",
                           "--specs=a",
                           "@a",
                           "@a.c",
                           "b/@a.c",
                           "-I@a",
                           "-Xclang",
                           "-Xlinker",
                           "-mllvm",
                           "-fuse-ld=a",
                           "-o",
                           "-oa.c",
                           "-MD",
                           "-MFa",
                           "-Wl,-Map=a",
                           "-Wa,-a=a",
                           "-Wp,-MD,a",
                           "-fdump-tree-all",
                           "-gsplit-dwarf",
                           "-save-temps",
                           "--config=a",
                           "-include-pch",
                           "-l:a",
                           "-L.",
                           "a.o",
                           "-I",
                           "-O2\n-B.",
                           ""}) {
    CHECK_THROWS_WITH(refuse_unsafe_flags({"-O1", flag}), ContainsSubstring("on the command line"));
  }
  CHECK_THROWS_WITH(refuse_unsafe_flags({"-wrapper", "a"}), ContainsSubstring("'-wrapper'"));
  CHECK_THROWS(refuse_unsafe_flags({"-I", "@a"}));
  CHECK_THROWS(refuse_unsafe_flags({"-I", "a.c", "-I", "-B."}));
  CHECK_THROWS(refuse_unsafe_flags({"-I", "", "-B."}));
  CHECK_THROWS(refuse_unsafe_flags({std::string("a\0.c", 4)}));
}

}  // namespace
}  // namespace holdfast::test
