// What scripted.c and its test share.
#pragma once

enum { kMostThreads = 3, kMostDeeds = 4 };

enum DeedKind {
  kEnd,
  kLoad,
  kStore,
  kAdd,
  kRefresh,
  kRefreshWeakly,
  kRefreshOnce,
  kLoadParity,
  kFence,
  kPeeledWait,
  kLoadTwice,
  kCountedLock,
  kTriedLock,
  kLookAtTries,
  kPoll,
  kScan,
  kPlain,
  kMeet,
  kSignal,
  kAwait,
  kAwaitOnce,
  kTryLock,
};

struct Deed {
  int kind, cell, value, strength;
};

struct Scripts {
  int threads, at_barrier, between_joins;
  int script_of[kMostThreads];
  struct Deed deeds[kMostThreads][kMostDeeds];
};
