#ifndef FACTOR
#define FACTOR 1
#endif

int doubled(int value) { return FACTOR * value; }
