#if __has_include(<catch2/catch_test_macros.hpp>)
#include <catch2/catch_test_macros.hpp>
#else
#include <catch2/catch.hpp>
#endif

#include "counter.hpp"

TEST_CASE("never", "[.]") { FAIL("hidden"); }
TEST_CASE("atomic, [x]*") { CHECK(atomic_count() == 2); }
TEST_CASE("torn") {
  SECTION("first") { CHECK(torn_count() >= 1); }
  SECTION("second") { REQUIRE(torn_count() == 2); }
}
