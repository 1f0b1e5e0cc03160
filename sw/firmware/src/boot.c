// From the start-up code to `main`.
//
// The cores start together through the block's PHASES register, in which a core's phase is 0 until
// it has started. Only the reset of the whole block clears the phases, and unlike a cell they are
// sure to be 0 after it.

#include "runtime.h"

typedef void (*Constructor)(void);

/// From the linker script. `parameters` is in the order of the block's registers.
extern const struct { uint32_t parameters[6]; } hf_needs;
extern uint32_t hf_sticky_start[], hf_sticky_end[], hf_safe_start[], hf_safe_end[];
extern uint32_t hf_rmw_start[], hf_rmw_end[], hf_barriers_start[], hf_barriers_end[];
extern const Constructor hf_constructors_start[], hf_constructors_end[];
extern const Constructor hf_shared_constructors_start[];

/// To all other code it is a constant.
extern volatile unsigned cpu_kind __asm__("hf_cpu_kind");

unsigned hf_find_cpu(void);
int main(int count, char** arguments);

static void construct(const Constructor* next, const Constructor* end) {
  for (; next != end; ++next) (*next)();
}

static __attribute__((noreturn)) void refuse_cache(void) {
  hf_fail("the block is cached; map all its 32 MiB as uncached");
}

/// Any store clears ERROR, so only a cache gives back what was stored. The first load fills its
/// line.
static void check_registers_are_uncached(void) {
  (void)HF_REGISTER(ERROR);
  HF_REGISTER(ERROR) = 1;
  if (HF_REGISTER(ERROR) == 1) refuse_cache();
}

/// No cache knows that two addresses are one word.
static void check_view_is_uncached(void) {
  HF_AT(HF_BASE + HF_WINDOW_WORD) = 0;
  (void)HF_AT(hf_shared_start);
  HF_AT(HF_BASE + HF_WINDOW_WORD) = 1;
  if (HF_AT(hf_shared_start) != 1) refuse_cache();
}

static void check_block(void) {
  static const char* const kParameters[] = {"Ports",     "WordBits", "StickyCells",
                                            "SafeSlots", "RmwCells", "WordCells"};
  if (HF_REGISTER(IDENTITY) != HF_MAP_IDENTITY || HF_REGISTER(REVISION) < HF_MAP_REVISION) {
    hf_fail("no block of revision 2 at HF_BASE");
  }
  for (unsigned i = 0; i < 6; ++i) {
    if (HF_AT(HF_BASE + HF_REG_PORTS + 4 * i) >= hf_needs.parameters[i]) continue;
    hf_begin_failure(0);
    hf_print(kParameters[i]);
    hf_print(" must be at least ");
    hf_print_number(hf_needs.parameters[i]);
    hf_end_failure("");
  }
}

/// A reset leaves the cells as they were. Only configuration zeroes them.
static bool cells_may_be_used(void) {
#ifdef HF_ALWAYS_CLEAR
  return true;
#else
  return HF_REGISTER(WARM) != 0;
#endif
}

static void clear_cells(void) {
  hf_zero_words(hf_sticky_start, hf_sticky_end);
  // With the words of the shared variables, since only a store to all of a lost word mends it.
  hf_zero_words((uint32_t*)(HF_BASE + HF_WINDOW_WORD), hf_word_end);
  // A load from the first RMW window applies the table that gives 0.
  for (volatile uint32_t* cell = hf_rmw_start; cell != hf_rmw_end; ++cell) (void)*cell;
}

static void set_shared_variables(void) {
  if (hf_shared_end - hf_shared_start != 0) check_view_is_uncached();
  hf_copy_words(hf_shared_start, hf_shared_end, hf_shared_image);
  construct(hf_shared_constructors_start, hf_constructors_start);
}

/// Only its writer may store to a safe bit, so core 0 cannot do this for the others.
static void clear_own_safe_bits(void) {
  const unsigned slots = (unsigned)(hf_safe_end - hf_safe_start);
  for (unsigned reader = 0; slots != 0 && reader < hf_cores(); ++reader) {
    uint32_t* first = (uint32_t*)hf_safe_address((hf_safe_bit*)hf_safe_start, hf_core(), reader);
    hf_zero_words(first, first + slots);
  }
}

static void wait_for_start_of(unsigned core) {
  while (hf_phase_of(core) == 0) continue;
}

static void start_together(void) {
  check_registers_are_uncached();
  // Read early, since the phase of core 0 sets it. A core that comes late clears needlessly.
  const bool used = cells_may_be_used();
  if (used) clear_own_safe_bits();
  if (hf_core() == 0) {
    if (used) clear_cells();
    set_shared_variables();
  } else {
    wait_for_start_of(0);
  }
  hf_zero_words(hf_barriers_start, hf_barriers_end);
  HF_REGISTER(PHASES) = 1;
}

__attribute__((noreturn)) void hf_boot(void) {
  static char* const kNoArguments[] = {0};
  if (hf_core_number >= hf_core_count) hf_exit(0);
  if (hf_core() == 0 && !hf_restarted()) check_block();
  cpu_kind = hf_find_cpu();
  if (!hf_restarted()) start_together();
  for (unsigned core = 0; hf_safe_end != hf_safe_start && core < hf_cores(); ++core) {
    wait_for_start_of(core);
  }
  construct(hf_constructors_start, hf_constructors_end);
  hf_exit(main(0, (char**)kNoArguments));
}
