// Two cores count by load and store, so both can draw the same ticket.
#include <holdfast.h>
#include <stdatomic.h>

HF_SHARED atomic_uint next;

int main(void) {
  hf_call("add", 1);
  const unsigned ticket = next;
  next = ticket + 1;
  hf_return(ticket);
  return 0;
}
