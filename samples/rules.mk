ifeq ($(WINDOWS),)
all: $(BUILD)/samples/render $(BUILD)/samples/synthesize $(if $(FFMPEG),$(BUILD)/samples/job)
endif

$(BUILD)/samples/render: $(call objects,samples/render.c samples/textures.c)
	@mkdir -p $(@D)
	$(LINK) $^ -lm -o $@

# Linked as a user's programs would be, against the shared library.
$(BUILD)/samples/synthesize $(BUILD)/samples/job: $(BUILD)/%: $(BUILD)/obj/%.o $(BUILD)/libmottle.so
	@mkdir -p $(@D)
	$(LINK) $< -L$(BUILD) -lmottle -Wl,-rpath,'$$ORIGIN/..' -o $@
