#pragma once

#include <atomic>

class Mailbox {
 public:
  void send(int value);
  int receive_doubled();

 private:
  int value_ = 0;
  std::atomic<bool> is_full_ = false;
};
