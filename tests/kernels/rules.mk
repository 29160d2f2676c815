$(BUILD)/tests/kernels/test_levels$(EXE): \
	$(call objects,$(wildcard tests/kernels/definitions/*.c))
