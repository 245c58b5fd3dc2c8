# The library that holds other people's programs in step time. The Makefile includes this.

HOLD_OBJECTS := $(call objects,node/hold)

# It is loaded into programs that have no sanitisers.
$(HOLD_OBJECTS): override SANITIZERS := -fPIC -fvisibility=hidden

$(BUILD)/libhopyard-hold.so: $(HOLD_OBJECTS)
	$(CC) $(CFLAGS) $(LDFLAGS) -shared -Wl,-Bsymbolic-functions,-z,now,-z,defs -o $@ $^ -pthread -ldl
