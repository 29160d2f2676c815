# These tests link the CUDA back end's own sources, compiled for the host against a stand-in for
# the toolkit. They need neither nvcc nor a GPU.

STAND_IN_COMPILE = $(call say,CXX ,$<)$(CXX) -std=c++17 \
	-Itests/cuda/stand_in -Isrc/include -Isrc -I. $(CPPFLAGS) \
	$(shell pkg-config --cflags fftw3f openblas) -Wall -Wextra -Wshadow -Wno-unknown-pragmas \
	$(if $(WERROR),-Werror) -fno-math-errno -fPIC -fvisibility=hidden $(CFLAGS) $(SANITIZE) -MMD -MP
STAND_IN_OBJECTS := $(BUILD)/obj/tests/cuda/back_end.o $(call objects,tests/cuda/gpu_job.c) \
	$(patsubst %.cpp,$(BUILD)/obj/%.o,$(wildcard tests/cuda/stand_in/*.cpp))
STAND_IN_PROGRAMS := $(addprefix $(BUILD)/tests/cuda/,test_analyses test_choice test_operations \
	test_graphs test_jobs test_metamer test_patches test_ptx count_work)

$(BUILD)/obj/tests/cuda/back_end.o: $(BUILD)/cuda/all.cu tests/cuda/rules.mk
	@mkdir -p $(@D)
	$(STAND_IN_COMPILE) -x c++ -c $< -o $@

$(BUILD)/obj/tests/cuda/%.o: tests/cuda/%.cpp tests/cuda/rules.mk
	@mkdir -p $(@D)
	$(STAND_IN_COMPILE) -c $< -o $@

$(STAND_IN_PROGRAMS): $(BUILD)/%: $(BUILD)/obj/%.o $(STAND_IN_OBJECTS) \
		$(call objects,$(SUPPORT_SOURCES)) $(BUILD)/libmottle.a
	@mkdir -p $(@D)
	$(LINK) $^ $(LIBS) $(shell pkg-config --libs fftw3f openblas) -lstdc++ -lcmocka -o $@

# The same as a module, for a copy of the tool to load. Any library passes for the driver.
STAND_IN_MODULE := $(BUILD)/tests/cuda/module/libmottle-cuda.so
$(BUILD)/tests/cuda/test_tool: | $(STAND_IN_MODULE)

$(STAND_IN_MODULE): $(filter-out %/gpu_job.o,$(STAND_IN_OBJECTS)) \
		$(call objects,tests/cuda/as_module.c src/base/error.c)
	@mkdir -p $(@D)
	$(LINK) -shared $^ $(shell pkg-config --libs fftw3f openblas) -lstdc++ -lm -o $@
	$(CC) -shared -x c /dev/null -o $(@D)/libcuda.so.1

# test_ptx runs what nvcc has made of them instead.
PTX_TEST := $(BUILD)/tests/cuda/test_ptx
PTX_OBJECTS := $(patsubst %.cpp,$(BUILD)/obj/%.o,$(wildcard tests/cuda/ptx/*.cpp))
$(PTX_OBJECTS): STAND_IN_COMPILE += -std=c++20 -O2 -g0
$(addprefix $(BUILD)/obj/tests/cuda/ptx/,reader.o instructions.o ptx.o): STAND_IN_COMPILE += -Og

ifeq ($(CUDA_MODULE),)
TESTS := $(filter-out $(PTX_TEST),$(TESTS))
else
$(PTX_TEST): $(PTX_OBJECTS) | $(BUILD)/cuda/all.o $(BUILD)/cuda/probes.ptx
check: export MOTTLE_PTX := $(BUILD)/cuda

$(BUILD)/cuda/probes.ptx: tests/cuda/ptx/probes.cu $(BUILD)/cuda/command
	$(CUDA_COMPILE) -ptx $< -o $@ $(if $(WERROR),,|| rm -f $@)

# Builds the module with other toolkits from conda-forge, and runs their PTX. It needs micromamba.
CUDA_VERSIONS ?= 12.1 13
CUDA_FOLDER ?= $(BUILD)/toolkits

.PHONY: check-toolkits
check-toolkits: $(PTX_TEST)
	@MAKE='$(MAKE)' tests/cuda/check-toolkits $< $(CUDA_FOLDER) $(CUDA_VERSIONS)
endif

.PHONY: count-cuda
count-cuda: $(BUILD)/tests/cuda/count_work
	@$<
