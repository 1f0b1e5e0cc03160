int doubled(int value) { return FACTOR * value; }
