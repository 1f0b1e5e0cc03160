.PHONY: orderings
orderings: build ## Show that WaitFree needs each of its memory orderings
	@sh tb/native/explored/orderings.sh $(BUILD)/holdfast

.PHONY: native-searches
native-searches: build ## Search WaitFree and Interprocess further than `make test` does
	$(BUILD)/holdfast explore tb/native/explored/journal.cpp --timeout 800 --crash 1 -DLATE=1 -DRING=2
	$(BUILD)/holdfast explore tb/native/explored/map.cpp --timeout 800 -DLENT=2

soak: native-searches
