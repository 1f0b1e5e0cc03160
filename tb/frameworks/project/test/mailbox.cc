#include "mailbox.hpp"

#include <gtest/gtest.h>

TEST(Mailbox, Greets) { EXPECT_STREQ(GREETING, "two words"); }

TEST(Mailbox, Delivers) {
  Mailbox mailbox;
  std::thread sender([&] { mailbox.send(21); });
  EXPECT_EQ(mailbox.receive_doubled(), 42);
  sender.join();
}
