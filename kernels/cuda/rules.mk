# The CUDA module, which is built when nvcc is found. `make NVCC=` leaves it out.

ifeq ($(origin NVCC),undefined)
NVCC := $(firstword $(shell command -v nvcc) $(wildcard /usr/local/cuda/bin/nvcc))
endif
CUDA_SOURCES := $(sort $(wildcard kernels/cuda/*.cu))
CUDA_HEADERS := $(wildcard kernels/cuda/*.cuh kernels/cuda/*.h kernels/operations/*.h) \
	$(wildcard kernels/*_math.h kernels/*_sites.h) kernels/kernels.h kernels/types.h \
	src/base/common.h src/base/error.h src/include/mottle.h

.PHONY: check-cuda install-cuda cuda-settings

# A file that holds some text, and changes only when the text does.
remember = @mkdir -p $(@D); printf '%s\n' $(1) | cmp -s - $@ || printf '%s\n' $(1) >$@

# One translation unit, since most of nvcc's time goes into the toolkit's headers.
$(BUILD)/cuda/all.cu: cuda-settings
	$(call remember,$(foreach source,$(CUDA_SOURCES),'#include "$(source)"'))

$(BUILD)/cuda/libdir: cuda-settings
	$(call remember,'$(LIBDIR)')

$(BUILD)/obj/kernels/cuda_loader.o: $(BUILD)/cuda/libdir
$(BUILD)/obj/kernels/cuda_loader.o: override CPPFLAGS += -DMOTTLE_LIBDIR='"$(LIBDIR)"'

# The sanitizers cannot see into a GPU; they get the same sources through tests/cuda.
ifneq ($(and $(NVCC),$(if $(SANITIZE),,plain)),)
CUDA_MODULE := $(BUILD)/libmottle-cuda.so
# Compute capabilities, lowest first: by default all that the toolkit has from 7.0 up.
CUDA_ARCHITECTURES ?= $(shell $(NVCC) --list-gpu-code 2>/dev/null | \
	sed -n 's/^sm_\([0-9]*\)$$/\1/p' | sort -n | awk '$$1 >= 70')
# All are compiled from the PTX of the lowest, which is also kept for GPUs that are still to come.
CUDA_PTX = compute_$(firstword $(CUDA_ARCHITECTURES))
CUDA_CODES = $(addprefix sm_,$(CUDA_ARCHITECTURES)) $(CUDA_PTX)
# NVIDIA's own layout, conda's, and Debian's, whose libraries lie among the system's.
CUDA_ROOT = $(abspath $(dir $(realpath $(shell command -v $(NVCC))))..)
CUDA_LIBDIR ?= $(patsubst %/libcufft.so,%,$(firstword $(wildcard \
	$(foreach folder,lib64 targets/*/lib lib,$(CUDA_ROOT)/$(folder)/libcufft.so))))
CUDA_COMPILE = $(call say,NVCC,$<)$(NVCC) -std=c++17 -O3 -Isrc/include -Isrc -I. $(NVCCFLAGS) \
	-Xcompiler -fPIC,-fvisibility=hidden,-Wall,-Wextra,-Wshadow -Wno-deprecated-gpu-targets \
	$(if $(WERROR),-Werror all-warnings -Xcompiler -Werror) -arch=$(CUDA_PTX)

# Follows a step that has failed. The rest of mottle is of use without the module, so make goes on.
cuda_gives_up = { rm -f $@ $(CUDA_MODULE) $(BUILD)/cuda/all.ptx; $(if $(WERROR),exit 1,echo \
	'The CUDA module is left out, since $(1). It needs CUDA 12 or later with cuFFT and cuBLAS,' \
	'and a compiler which that toolkit accepts. NVCC=path names another, and NVCC= none.' >&2); }

all: $(CUDA_MODULE)

$(BUILD)/cuda/command: cuda-settings
	$(call remember,'$(NVCC) $(NVCCFLAGS) $(CUDA_ARCHITECTURES)')

# The log and the PTX are for the checks.
$(BUILD)/cuda/all.o: $(BUILD)/cuda/all.cu $(BUILD)/cuda/command $(CUDA_SOURCES) $(CUDA_HEADERS)
	@rm -rf $(@D)/steps && mkdir $(@D)/steps
	$(CUDA_COMPILE) $(addprefix -code=,$(CUDA_CODES)) -Xptxas -v --keep --keep-dir $(@D)/steps \
		-c $< -o $@ 2>$(@D)/log && cat $(@D)/steps/*.ptx >$(@D)/all.ptx; status=$$?; \
		grep -v -e '^ptxas info' -e ' bytes stack frame' $(@D)/log >&2; rm -r $(@D)/steps; \
		test $$status = 0 || $(call cuda_gives_up,$(NVCC) cannot compile it)

$(CUDA_MODULE): $(BUILD)/cuda/all.o $(call objects,src/base/error.c)
	$(call say,LD  ,$@)test ! -f $< || $(CXX) -shared $(LDFLAGS) $^ \
		$(foreach folder,$(CUDA_LIBDIR),-L$(folder) -Wl,-rpath,$(folder)) \
		-Wl,--exclude-libs,ALL,--no-undefined -lcufft -lcublas -lcudart_static \
		-ldl -lrt -lpthread -o $@ || $(call cuda_gives_up,it does not link)

check-cuda: $(CUDA_MODULE)
	@if test -f $<; then \
		kernels/cuda/check-code $(BUILD)/cuda/log $(BUILD)/cuda/all.ptx $(CUDA_ARCHITECTURES); \
		else echo 'skipped check-cuda: the CUDA module could not be built'; fi

install-cuda: $(CUDA_MODULE)
	test ! -f $< || install -D -m 755 $< "$(DESTDIR)$(LIBDIR)/$(notdir $<)"
else
check-cuda:
	@echo 'skipped check-cuda and the tests of its PTX: this build has no CUDA module'

install-cuda:
endif

check: check-cuda

INSTALLS += install-cuda
INSTALLED += $(LIBDIR)/libmottle-cuda.so
