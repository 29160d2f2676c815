# Each family of hot loops is compiled once for each vector level, into an object of its own.

loop_objects = $(patsubst %.c,$(BUILD)/obj/%_$(1).o,$(wildcard kernels/cpu/families/*.c))

# Takes the level's name and its lanes.
define loop_level
$$(call loop_objects,$(1)): $$(BUILD)/obj/%_$(1).o: %.c
	@mkdir -p $$(@D)
	$$(COMPILE) $$(LEVEL_FLAGS) $$(HOT_FLAGS) -DLEVEL=$(1) -DLANES=$(2) -MMD -MP -c $$< -o $$@
endef
$(eval $(call loop_level,plain,4))
$(eval $(call loop_level,avx2,8))
$(eval $(call loop_level,avx512,16))

# For the tests: the logic of the AVX-512 level, in instructions that any processor has. Vectors are
# passed only to inline functions, so their calling convention does not matter.
$(eval $(call loop_level,sixteen,16))
$(BUILD)/obj/%_sixteen.o: LEVEL_FLAGS := -Wno-psabi

LOOP_OBJECTS := $(foreach level,plain avx2 avx512,$(call loop_objects,$(level)))
$(BUILD)/libmottle.a $(BUILD)/libmottle-core.a $(BUILD)/$(SONAME): $(LOOP_OBJECTS)
$(BUILD)/tests/kernels/test_levels$(EXE): $(call loop_objects,sixteen)
