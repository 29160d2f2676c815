# These tests link the CUDA back end's own sources, compiled for the host against a stand-in for
# the toolkit. They need neither nvcc nor a GPU.

STAND_IN_COMPILE = $(call say,CXX ,$<)$(CXX) -std=c++17 \
	-Itests/cuda/stand_in -Isrc/include -Isrc -I. $(CPPFLAGS) \
	$(shell pkg-config --cflags fftw3f openblas) -Wall -Wextra -Wshadow -Wno-unknown-pragmas \
	$(if $(WERROR),-Werror) -fno-math-errno $(CFLAGS) $(SANITIZE) -MMD -MP
STAND_IN_OBJECTS := $(BUILD)/obj/tests/cuda/back_end.o $(call objects,tests/cuda/gpu_job.c) \
	$(patsubst %.cpp,$(BUILD)/obj/%.o,$(wildcard tests/cuda/stand_in/*.cpp))
STAND_IN_PROGRAMS := $(addprefix $(BUILD)/tests/cuda/,test_analyses test_choice test_operations \
	test_jobs test_metamer test_patches count_work)

$(BUILD)/obj/tests/cuda/back_end.o: $(BUILD)/cuda/all.cu
	@mkdir -p $(@D)
	$(STAND_IN_COMPILE) -x c++ -c $< -o $@

$(BUILD)/obj/tests/cuda/stand_in/%.o: tests/cuda/stand_in/%.cpp
	@mkdir -p $(@D)
	$(STAND_IN_COMPILE) -c $< -o $@

$(STAND_IN_PROGRAMS): $(BUILD)/%: $(BUILD)/obj/%.o $(STAND_IN_OBJECTS) \
		$(call objects,$(SUPPORT_SOURCES)) $(BUILD)/libmottle.a
	@mkdir -p $(@D)
	$(LINK) $^ $(LIBS) $(shell pkg-config --libs fftw3f openblas) -lstdc++ -lcmocka -o $@

.PHONY: count-cuda
count-cuda: $(BUILD)/tests/cuda/count_work
	@$<
