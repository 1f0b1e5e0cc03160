#include <gtest/gtest.h>

#include "counter.hpp"

TEST(Counter, Atomic) { EXPECT_EQ(atomic_count(), 2); }
TEST(Counter, Torn) { EXPECT_EQ(torn_count(), 2); }
TEST(Counter, DISABLED_Never) { FAIL(); }
TEST(Counter, Dies) { EXPECT_DEATH(std::abort(), ""); }

class Limit : public testing::TestWithParam<int> {};
TEST_P(Limit, IsReached) { ASSERT_GE(torn_count(), GetParam()); }
INSTANTIATE_TEST_SUITE_P(Each, Limit, testing::Values(1, 2));
