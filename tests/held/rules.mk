# The program that the tests hold in step time. The Makefile includes this.

SUBJECT_OBJECTS := $(call objects,tests/held)

# Built as a distribution builds a daemon.
$(SUBJECT_OBJECTS): override SANITIZERS := -O1 -U_FORTIFY_SOURCE -D_FORTIFY_SOURCE=2

$(BUILD)/subject: $(SUBJECT_OBJECTS)
	$(CC) -o $@ $^ -pthread -lrt
$(BUILD)/subject-static: $(SUBJECT_OBJECTS)
	$(CC) -static -o $@ $^ -pthread -lrt

$(BUILD)/test-integration: | $(BUILD)/subject $(BUILD)/subject-static
