#include "mailbox.hpp"

#include "order.hpp"

extern "C" int doubled(int value);

void Mailbox::send(int value) {
  value_ = value;
  is_full_.store(true, PUBLISHING);
}

int Mailbox::receive_doubled() {
  while (!is_full_.load(std::memory_order_acquire)) continue;
  return doubled(value_);
}
