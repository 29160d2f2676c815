# The tool itself, with the linker sending its heaviest CPU operations through counted.c.
COUNTED := moments moments_adjoint bank_apply bank_adjoint matrix_product convolve_frames

$(BUILD)/bench/counted: $(call objects,tests/bench/counted.c $(CLI_SOURCES)) $(BUILD)/libmottle.a
	@mkdir -p $(@D)
	$(LINK) $(COUNTED:%=-Wl,--wrap=cpu_%) $^ $(LIBS) -o $@

bench: $(BUILD)/tests/cuda/count_work
